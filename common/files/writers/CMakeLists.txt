# Tables on their way out: to CSV, a workbook or a terminal.
find_library(ALLOT_LIBXLSXWRITER xlsxwriter REQUIRED)
allot_library(writers PUBLIC allot::formats PRIVATE ${ALLOT_LIBXLSXWRITER})
