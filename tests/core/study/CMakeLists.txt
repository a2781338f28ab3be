allot_tests(study allot::study)
