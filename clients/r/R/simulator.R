# One function for each of the simulator's RPCs.

state_names <- function(model) vapply(model$states, `[[`, "", "name")

# One row for each message, with a column for each state.
state_table <- function(messages, model, field = "state") {
  values <- matrix(numbers(lapply(messages, `[[`, field)), ncol = length(model$states), byrow = TRUE)
  stats::setNames(as.data.frame(values), state_names(model))
}

pterois_models <- function(server = NULL) {
  response <- call_service(server, "simulator", "ListModels", object())
  models <- records(response$models, c("name", "kind", "description", "citation"))
  models$kind <- word("MODEL_KIND", models$kind)
  models
}

pterois_model_file <- function(name, server = NULL) {
  call_service(server, "simulator", "GetModel", list(name = name))$text
}

pterois_simulate <- function(model, until, every = NULL, from = 0, outputs = NULL, events = NULL, stop = NULL,
                             solver = NULL, server = NULL) {
  watch <- function(conditions, stops) lapply(unname(conditions), function(when) list(when = when, stop = stops))
  stream <- read_stream(server, "simulator", "Simulate", object(
    model = as_model(model), times = object(start = from, until = until, every = every), solver = solver,
    outputs = listed(outputs), events = c(watch(events, FALSE), watch(stop, TRUE))
  ))
  run <- stacked(stream$chunk, function(chunk) frame(list(t = numbers(chunk$times)), named_columns(chunk$columns)))
  met <- unlist(lapply(stream$chunk, `[[`, "events"), recursive = FALSE)
  streamed(run, stream, events = cbind(records(met, c("event", "time")), state_table(met, stream$header$model)))
}

percentile_names <- function(header) sprintf("p%g", numbers(header$ensemble$percentiles))

pterois_forecast <- function(model, until, uncertainty, every = NULL, from = 0, outputs = NULL, outcomes = NULL,
                             solver = NULL, server = NULL) {
  stream <- read_stream(server, "simulator", "Forecast", object(
    model = as_model(model), times = object(start = from, until = until, every = every), solver = solver,
    uncertainty = uncertainty, outputs = listed(outputs), outcomes = listed(outcomes)
  ))
  streamed(stream = stream, stacked(stream$bands, function(bands) {
    percentiles <- lapply(bands$columns, function(column) {
      headings <- paste(column$name, percentile_names(stream$header), sep = "_")
      stats::setNames(lapply(column$percentiles, numbers), headings)
    })
    outcomes <- named_columns(bands$outcomes)
    frame(
      list(t = numbers(bands$times)), unlist(percentiles, recursive = FALSE),
      stats::setNames(outcomes, sprintf("P(%s)", names(outcomes))), list(draws = numbers(bands$draws))
    )
  }))
}

measure_table <- function(measures) records(measures, c("name", "value", "absent_reason"))

ode_tables <- function(ode, model) {
  verdicts <- records(ode$equilibria, c("stability", "type", "residual", "absent_reason"))
  verdicts$stability <- word("STABILITY", verdicts$stability)
  cycle <- ode[["cycle"]]
  object(
    equilibria = cbind(state_table(ode$equilibria, model), verdicts),
    cycle = if (!is.null(cycle)) {
      data.frame(
        state = state_names(model), minimum = numbers(cycle$minimum), maximum = numbers(cycle$maximum),
        period = cycle$period
      )
    }
  )
}

matrix_tables <- function(analysis, model) {
  vectors <- lapply(analysis[c("stable_structure", "reproductive_values")], function(v) numbers(v$values))
  matrices <- Filter(function(m) length(m$rows), analysis[c("matrix", "sensitivities", "elasticities")])
  c(
    list(
      measures = measure_table(c(list(list(name = "lambda", value = analysis$lambda)), analysis$measures)),
      stages = frame(list(stage = state_names(model)), Filter(length, vectors))
    ),
    lapply(matrices, function(m) cbind(to = state_names(model), state_table(m$rows, model, "values")))
  )
}

pterois_analyze <- function(model, server = NULL) {
  response <- call_service(server, "simulator", "Analyze", list(model = as_model(model)))
  result(response, switch(response$model$kind,
    MODEL_KIND_ODE = ode_tables(response$ode, response$model),
    MODEL_KIND_MATRIX = matrix_tables(response$matrix, response$model),
    list(measures = measure_table(response$ages$measures), schedules = frame(named_columns(response$ages$schedules)))
  ))
}

pterois_bifurcate <- function(model, parameter, lower, upper, server = NULL) {
  stream <- read_stream(server, "simulator", "Bifurcate", list(
    model = as_model(model), vary = list(parameter = parameter, lower = lower, upper = upper)
  ))
  found <- stream$summary$bifurcations
  points <- records(found, c("kind", "parameter", "period", "lyapunov_coefficient", "criticality"))
  points$kind <- word("BIFURCATION_KIND", points$kind)
  points$criticality <- word("CRITICALITY", points$criticality)
  branches <- stacked(stream[["branch"]], function(branch) {
    frame(
      list(branch = branch$id), stats::setNames(list(numbers(branch$parameter)), parameter),
      named_columns(branch$states), list(stable = unlist(branch$stable))
    )
  })
  streamed(branches, stream,
    bifurcations = cbind(points, state_table(found, stream$header$model)), cycles = stream[["cycle"]]
  )
}

pterois_sensitivity <- function(model, quantities = NULL, parameters = NULL, change = NULL, solver = NULL,
                                server = NULL) {
  response <- call_service(server, "simulator", "Sensitivity", object(
    model = as_model(model), quantities = listed(quantities), parameters = listed(parameters), change = change,
    solver = solver
  ))
  values <- lapply(response$quantities, `[[`, "value")
  result(response, list(
    effects = stacked(response$quantities, function(quantity) {
      labelled(quantity, "quantity", records(quantity$effects, c(
        "parameter", "derivative", "elasticity", "exact", "percent_change", "absent_reason"
      )))
    }),
    quantities = cbind(records(response$quantities, "quantity"), records(values, c("value", "absent_reason")))
  ))
}

# A row for the threshold and for each quantity.
answer_table <- function(answer, header) {
  results <- c(if (!is.null(header[["search"]])) list(answer$threshold), answer$quantities)
  spreads <- stacked(results, function(result) {
    spread <- result[["spread"]]
    if (!is.null(spread)) {
      frame(
        stats::setNames(as.list(records(spread$percentiles, "value")$value), percentile_names(header)),
        spread[c("below_range", "above_range", "failed")]
      )
    }
  })
  frame(
    list(quantity = c(header$search$vary$parameter, unlist(header$quantities))), records(results, "value"), spreads,
    records(results, "absent_reason"), list(warnings = paste(answer$warnings, collapse = " "))
  )
}

pterois_threshold <- function(model, parameter, lower, upper, where, ..., quantities = NULL, uncertainty = NULL,
                              solver = NULL, server = NULL) {
  stream <- read_stream(server, "simulator", "Threshold", object(
    model = as_model(model), search = pterois_search(parameter, lower, upper, where, ...),
    quantities = listed(quantities), uncertainty = uncertainty, solver = solver
  ))
  streamed(answer_table(stream$summary, stream$header), stream)
}

pterois_sweep <- function(model, axes, quantities = NULL, search = NULL, uncertainty = NULL, solver = NULL,
                          server = NULL) {
  axes <- by_name(axes, "axes", function(values) list(values = I(values)))
  stream <- read_stream(server, "simulator", "Sweep", object(
    model = as_model(model), axes = unname(Map(list, parameter = names(axes), list = axes)),
    quantities = listed(quantities), search = search, uncertainty = uncertainty, solver = solver
  ))
  streamed(stream = stream, stacked(stream$cells, function(cells) {
    values <- named_columns(cells$axes)
    stacked(seq_along(cells$answers), function(i) {
      frame(lapply(values, `[`, i), answer_table(cells$answers[[i]], stream$header))
    })
  }))
}
