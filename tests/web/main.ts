// One process, so that all the scenarios share one Chromium.
import { runScenarios } from "./harness";
import "./coordinator";
import "./field";
import "./figures";
import "./safety";
import "./survey";

runScenarios();
