# One function for each of the fitter's RPCs.

term_fields <- c("name", "value", "standard_error", "z", "p_value", "absent_reason")
test_fields <- c("statistic", "degrees_of_freedom", "p_value", "absent_reason")

curve_table <- function(curve) {
  band <- function(edge) if (length(edge)) numbers(edge) else NA
  labelled(curve, c("predators", "duration"), data.frame(
    x = numbers(curve$x), y = numbers(curve$y), lower = band(curve$lower), upper = band(curve$upper)
  ))
}

fit_tables <- function(response) {
  each_fit <- function(table) stacked(response$fits, function(fit) labelled(fit, c("group", "model"), table(fit)))
  intervals <- paste(rep(c("wald", "profile", "percentile", "bca"), each = 2), c("lower", "upper"), sep = ".")
  models <- records(response$fits, c(
    "group", "model", "status", "log_likelihood", "aic", "aicc", "bic", "delta_aic", "weight", "dispersion"
  ))
  models$status <- word("FIT_STATUS", models$status)
  list(
    estimates = each_fit(function(fit) {
      table <- records(c(fit$parameters, fit$derived), c("name", "value", "standard_error", intervals, "absent_reason"))
      stats::setNames(table, c("parameter", "estimate", names(table)[-(1:2)]))
    }),
    models = models,
    curves = each_fit(function(fit) stacked(fit$curves, curve_table))
  )
}

draws_table <- function(chunks, fits) {
  stacked(chunks, function(chunk) {
    fitted <- frame(
      list(replicate = numbers(chunk$replicates), status = rep("converged", length(chunk$replicates))),
      named_columns(chunk$parameters), list(log_likelihood = numbers(chunk$log_likelihoods))
    )
    failed <- records(chunk$failed, c("replicate", "status"))
    failed$status <- word("FIT_STATUS", failed$status)
    both <- stacked(list(fitted, failed), identity)
    labelled(fits[[chunk$fit_index + 1]], c("group", "model"), both[order(both$replicate), ])
  })
}

# Returns a function that makes the fit with more fields in its request. Draws are seeded, so predict() sees the same.
estimator <- function(server, method, subject, request, bootstrap, seed, resample) {
  function(...) {
    request <- c(request, list(...))
    if (!bootstrap) {
      return(list(response = call_service(server, "fitter", method, request)))
    }
    stream <- read_stream(server, "fitter", "Bootstrap", stats::setNames(
      list(request, resampling(bootstrap, seed, resample)), c(subject, "resampling")
    ))
    list(response = stream$summary[[subject]], draws = stream[["draws"]])
  }
}

estimate <- function(refit, class) {
  answer <- refit()
  draws <- draws_table(answer[["draws"]], answer$response$fits)
  result(answer$response, c(fit_tables(answer$response), list(draws = draws)), class)
}

pterois_fit <- function(formula, data, model = NULL, ..., bootstrap = 0, seed = NULL, resample = NULL, server = NULL) {
  trials <- pterois_trials(formula, data, ...)
  request <- c(unclass(trials), object(models = listed(model)))
  refit <- estimator(server, "Fit", "fit", request, bootstrap, seed, resample)
  structure(estimate(refit, "pterois_fit"), refit = refit, trials = trials)
}

pterois_growth <- function(data, length, ..., bootstrap = 0, seed = NULL, resample = NULL, server = NULL) {
  request <- pterois_growth_data(data, length, ...)
  estimate(estimator(server, "FitGrowth", "growth", request, bootstrap, seed, resample), "pterois_growth")
}

pterois_compare <- function(formula, data, group, model = "holling2", ..., server = NULL) {
  request <- c(unclass(pterois_trials(formula, data, group = group, ...)), model = model)
  response <- call_service(server, "fitter", "Compare", request)
  result(response, c(list(
    differences = stacked(response$differences, function(pair) {
      labelled(pair, c("first", "second"), records(pair$parameters, term_fields))
    }),
    likelihood_ratio = records(list(response$likelihood_ratio), test_fields)
  ), fit_tables(response$separate)))
}

pterois_mpe <- function(formula, data, predators, model = "holling2", ..., bootstrap = NULL, seed = NULL,
                        resample = NULL, server = NULL) {
  response <- call_service(server, "fitter", "MultiplePredatorEffects", c(
    unclass(pterois_trials(formula, data, predators = predators, ...)),
    list(model = model, resampling = resampling(bootstrap, seed, resample))
  ))
  effects <- records(response$effects, c(
    "predators", "jaccard", "ratio", "ratio_interval.lower", "ratio_interval.upper", "verdict", "absent_reason"
  ))
  effects$verdict <- word("VERDICT", effects$verdict)
  tables <- fit_tables(response$fit)
  tables$curves <- stacked(response$effects, function(effect) {
    stacked(intersect(c("observed", "expected"), names(effect)), function(kind) {
      cbind(curve = kind, curve_table(effect[[kind]]))
    })
  })
  result(response, c(list(effects = effects), tables))
}

# A table has no types, so a factor whose levels are numbers must be marked in the formula.
mark_factors <- function(term, data) {
  column <- if (is.name(term) && is.list(data)) data[[as.character(term)]]
  if (!is.null(column) && !is.numeric(column) && !all(is.na(suppressWarnings(as.numeric(as.character(column)))))) {
    call("factor", term)
  } else if (is.call(term) && deparse1(term[[1]]) %in% c("+", "*", ":", "(")) {
    as.call(c(term[[1]], lapply(term[-1], mark_factors, data)))
  } else {
    term
  }
}

pterois_effects <- function(formula, data, method, link = NULL, term_tests = NULL, server = NULL) {
  formula <- stats::as.formula(formula)
  formula[[length(formula)]] <- mark_factors(formula[[length(formula)]], data)
  if (is.numeric(term_tests)) term_tests <- paste0("type-", strrep("i", term_tests))
  response <- call_service(server, "fitter", "TreatmentEffects", object(
    table = as_table(data), formula = deparse1(formula),
    method = choice("EFFECTS_METHOD", method), link = choice("LINK", link),
    term_tests = choice("TERM_TESTS", term_tests)
  ))
  tested <- function(items, paths) cbind(records(items, paths), records(lapply(items, `[[`, "test"), test_fields))
  result(response, list(
    terms = tested(response$terms, "term"),
    coefficients = records(response$regression$coefficients, term_fields),
    pairs = stacked(response$terms, function(term) {
      labelled(term, "term", tested(term$pairs, c("first", "second", "difference", "standard_error")))
    })
  ))
}
