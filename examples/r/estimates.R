# Reads a study's estimates into a data frame, with base R alone.
# With a viewer's token in ALLOT_TOKEN:
#   Rscript estimates.R http://127.0.0.1:7461 STUDY

arguments <- commandArgs(trailingOnly = TRUE)
address <- paste0(arguments[1], "/v1/studies/", arguments[2], "/status")
token <- c(Authorization = paste("Bearer", Sys.getenv("ALLOT_TOKEN")))

# A category may well be called "NA" or "01", so it is read as plain text.
estimates <- read.csv(
  url(paste0(address, "?format=csv"), headers = token),
  colClasses = c(category = "character"), na.strings = NULL, encoding = "UTF-8"
)

# The rows with no category are those of the whole population.
estimates$category[estimates$category == ""] <- "Overall"
shown <- c("category", "tested", "estimate", "lower", "upper")
print(estimates[estimates$outcome == "positive", shown], row.names = FALSE)
