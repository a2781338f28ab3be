// The flags and the file that make a design: the same for a study, a plan and a simulation.
#pragma once

#include <optional>
#include <string>
#include <vector>

#include "common/convert/plan.h"
#include "common/options/command.h"
#include "core/design/tally.h"

namespace allot {

Option CategoriesArgument();

// --outcomes, --by and the reading flags, which say how to read the categories file.
Options CategoriesFileOptions();

// The targets, the fieldwork, the test and the bound. The budget is apart, since only some commands
// need one.
Options TargetOptions();

// Reads the file that the option `name` gives, and prints what was assumed about it.
CategoriesFile LoadCategories(const Arguments& arguments, const std::string& name,
                              const Design* existing = nullptr);

// A flag's number of tests, at least 1, if it was given.
std::optional<Count> TestsIn(const Arguments& arguments, const std::string& flag);

// Sets what --budget, --batch-size and TargetOptions say. Returns the Study fields that they name.
std::vector<std::string> ApplyFlags(const Arguments& arguments, Design& design);

// The file's categories with ApplyFlags. Not yet checked.
Design DesignOf(const CategoriesFile& file, const Arguments& arguments);

// --after FILE, for the commands that need no server.
Option EarlierFileOption();
void ApplyEarlierFile(const Arguments& arguments, Design& design);

// Throws if both --icc and --deff are given. Only a simulation tells them apart: as the truth, and
// as the survey's starting guess.
void CheckOneGuess(const Arguments& arguments);

}  // namespace allot
