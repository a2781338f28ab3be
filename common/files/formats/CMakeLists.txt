# From bytes to rows of cells: encodings, CSV and workbooks.
find_package(ICU REQUIRED COMPONENTS uc i18n data GLOBAL)
find_package(EXPAT REQUIRED GLOBAL)
find_library(ALLOT_LIBCSV csv REQUIRED)
find_library(ALLOT_LIBZIP zip REQUIRED)

allot_library(formats
  PUBLIC allot::base
  PRIVATE ICU::i18n ICU::uc ICU::data EXPAT::EXPAT ${ALLOT_LIBCSV} ${ALLOT_LIBZIP})
