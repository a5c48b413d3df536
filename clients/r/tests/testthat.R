testthat::test_check("pterois")
