reedfrog <- utils::read.csv(example_path("reedfrog.csv"))

fit_frogs <- function(...) {
  pterois_fit(eaten ~ prey, reedfrog, "holling2", predators = "predators", duration = ~duration, ...)
}

test_that("a fit equals the command line's, and has the usual methods", {
  fit <- quietly(fit_frogs(bootstrap = 500))
  want <- command_line("fit", example_path("reedfrog.csv"), "--model", "holling2", "--bootstrap", 500)
  columns <- c("estimate", "standard_error", "profile_lower", "percentile_upper", "bca_lower")
  expect_equal(as.data.frame(fit)[columns], want[columns], tolerance = 1e-15)
  expect_equal(coef(fit), c(a = 0.016967, h = 0.80879), tolerance = 1e-5)
  expect_equal(AIC(fit), 2 * 46.86519 + 4, tolerance = 1e-6)
  expect_equal(confint(fit, "h", method = "bca")[, "2.5 %"], want$bca_lower[2])
  expect_error(confint(fit, level = 0.9), "Fit again")
  expect_equal(nrow(fit$draws), 500)
  expect_output(print(fit), "0.016967")

  # Rogers' equation holds at the prediction.
  eaten <- predict(fit, data.frame(prey = 50), predators = 1, duration = 10)$eaten
  expect_equal(eaten, 50 * (1 - exp(coef(fit)[["a"]] * (coef(fit)[["h"]] * eaten - 10))))
  by_row <- predict(fit, data.frame(prey = c(50, 5, 50), predators = 1, duration = c(20, 10, 10)))
  expect_equal(by_row$duration, c(20, 10, 10))
  expect_equal(by_row$eaten[3], eaten)
  picture <- tempfile(fileext = ".pdf")
  grDevices::pdf(picture, compress = FALSE, useKerning = FALSE)
  plot(fit)
  grDevices::dev.off()
  expect_true(any(grepl("holling2, P = 3, T = 14", readLines(picture, warn = FALSE), fixed = TRUE, useBytes = TRUE)))
})

test_that("a row with a missing value is left out with a warning", {
  gap <- within(reedfrog, duration[3] <- NA)
  quietly(expect_warning(fit <- pterois_fit(eaten ~ prey, gap, "holling2", duration = "duration"), "left out"))
  expect_equal(nobs(fit), 15)
})

test_that("a simulation equals the command line's", {
  model <- pterois_model("lionfish-grouper", c(d1 = 0.2), actions = pterois_action(c(P1 = "0.9*P1"), every = 5))
  run <- pterois_simulate(model, 100, every = 0.01, events = "P1 = 3")
  want <- command_line(
    "simulate", "lionfish-grouper", "--until", 100, "--every", 0.01, "--set", "d1=0.2", "--action", "P1=0.9*P1 every 5"
  )
  expect_equal(run, want, tolerance = 1e-15, ignore_attr = c("header", "summary", "events"))
  expect_equal(attr(run, "events")$P1[1], 3)
})

test_that("a forecast equals the command line's, and that from its saved draws", {
  want <- command_line(
    "simulate", "predator-prey", "--until", 10, "--trials", example_path("reedfrog.csv"), "--draws", 200,
    "--bind", "a=a*24,h=h/24", "--outcome", "N < 1"
  )
  bind <- c(a = "a*24", h = "h/24")
  for (uncertainty in list(
    pterois_uncertainty(trials = pterois_trials(eaten ~ prey, reedfrog, 3, 14), bind = bind, draws = 200),
    pterois_uncertainty(saved_draws = quietly(fit_frogs(bootstrap = 200))$draws, bind = bind)
  )) {
    bands <- quietly(pterois_forecast("predator-prey", 10, uncertainty, outcomes = "N < 1"))
    expect_equal(bands, want, tolerance = 1e-15, ignore_attr = c("header", "summary"))
  }
})

test_that("the fitter's other analyses answer", {
  lionfish <- utils::read.csv(example_path("simulated-lionfish.csv"))
  mpe <- quietly(pterois_mpe(eaten ~ prey, lionfish, "predators", replaced = TRUE, bootstrap = 300))
  expect_equal(mpe$effects$verdict[2], "risk-reduction")

  twice <- rbind(cbind(reedfrog, pond = "a"), cbind(reedfrog, pond = "b"))
  expect_equal(quietly(pterois_compare(eaten ~ prey, twice, "pond"))$likelihood_ratio$p_value, 1, tolerance = 1e-6)
  expect_error(coef(quietly(pterois_fit(eaten ~ prey, twice, group = "pond"))), "choose a group")

  fish <- utils::read.csv(example_path("simulated-growth.csv"))
  growth <- pterois_growth(fish, "length", age = "age", fixed = c(t0 = 0))
  by_nls <- stats::nls(length ~ top * (1 - exp(-k * age)), fish, list(top = 400, k = 0.5))
  expect_equal(unname(coef(growth)[1:2]), unname(coef(by_nls)), tolerance = 1e-5)

  effects <- pterois_effects(breaks ~ tension, warpbreaks, "kruskal")
  expect_equal(effects$terms$p_value, stats::kruskal.test(breaks ~ tension, warpbreaks)$p.value)
  numbered <- transform(warpbreaks, tension = factor(as.integer(tension)))
  counts <- pterois_effects(breaks ~ wool * tension, numbered, "negative-binomial", term_tests = 3)
  expect_equal(counts$terms$degrees_of_freedom, c(1, 2, 2))
})

test_that("the simulator's other analyses answer", {
  expect_true("predator-prey" %in% pterois_models()$name)
  expect_equal(pterois_analyze(pterois_model_file("lionfish-stages"))$measures$value[1], 1.124972219)
  expect_equal(pterois_analyze(rbind(c(0, 4), c(0.5, 1)))$measures$value[1], 2)
  expect_equal(pterois_analyze("lionfish-ages")$schedules$age, 1:20)
  expect_true("stable" %in% pterois_analyze(example_path("reef.yaml"))$equilibria$stability)
  expect_equal(attr(pterois_bifurcate("predator-prey", "K", 0.5, 3), "bifurcations")$parameter, c(2, 7) / 3)
  expect_equal(pterois_sensitivity("lionfish-stages", "lambda", "M_L")$effects$derivative, -3.171915, tolerance = 1e-6)

  spread <- pterois_uncertainty(c(M_A = "normal(cv=0.05)"), draws = 50)
  target <- pterois_threshold("lionfish-stages", "u_A", 0, 0.9, "lambda = 1", uncertainty = spread)
  expect_equal(target$value, 0.2649568662)
  expect_lt(target$p2.5, target$value)
  search <- pterois_search("u_A", 0, 0.9, "lambda = 1")
  frontier <- pterois_sweep("lionfish-stages", list(u_J = c(0.1, 0.2)), search = search)
  expect_equal(frontier$value, c(0.1529916351, 0.0894648262))
})
