// One process, so that all the scenarios share one Chromium.
import { runScenarios } from "./harness";
import "./survey"; // The longest starts first.
import "./coordinator";
import "./field";
import "./figures";
import "./files";
import "./frames";
import "./safety";

runScenarios();
