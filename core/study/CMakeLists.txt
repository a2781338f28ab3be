allot_library(study PUBLIC allot::base allot::inference allot::allocation)
