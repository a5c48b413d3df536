# Does one piece of work, named by the argument, and prints its CPU seconds and its answers as JSON.
# Run it in a scratch folder that holds chain.c.
set.seed(1)

# The least of several timings, as for Pterois.
timed <- function(work, repeats) {
  seconds <- Inf
  for (i in seq_len(repeats)) {
    seconds <- min(seconds, sum(system.time(answer <- work())[1:2]))
  }
  list(seconds = seconds, answer = answer)
}

# Rogers' equation through Lambert's W, under a binomial likelihood, by bbmle.
bootstrap <- function() {
  replicates <- 400
  RcppParallel::setThreadOptions(1) # on vectors this short, lamW's threads would slow the peer twentyfold
  rogers <- function(prey, a, h) prey - lamW::lambertW0(a * h * prey * exp(a * (h * prey - 1))) / (a * h)
  trials <- data.frame(prey = rep(c(2, 4, 6, 8, 10, 16, 30), 16))
  trials$eaten <- rbinom(nrow(trials), trials$prey, rogers(trials$prey, 1.2, 0.1) / trials$prey)
  fit <- function(rows, start) {
    deviance <- function(a, h) {
      if (a <= 0 || h <= 0) NA else -sum(dbinom(rows$eaten, rows$prey, rogers(rows$prey, a, h) / rows$prey, log = TRUE))
    }
    bbmle::mle2(deviance, as.list(start), method = "Nelder-Mead")@coef
  }
  estimates <- fit(trials, c(a = 1, h = 0.1))
  strata <- split(seq_len(nrow(trials)), trials$prey)
  run <- timed(repeats = 2, function() {
    replicate(replicates, fit(trials[unlist(lapply(strata, sample, replace = TRUE)), ], estimates))
  })
  list(
    seconds = run$seconds / replicates, answer = unname(c(estimates, apply(run$answer, 1, sd))),
    table = paste(capture.output(write.csv(trials, row.names = FALSE)), collapse = "\n")
  )
}

start <- c(2.5, 2.25, 0.09, 0.27)

rates_in_r <- function(t, state, m2) {
  algae <- state[1]
  x <- state[2]
  y <- state[3]
  z <- state[4]
  grazing <- 3 * algae^2 * x / (4 + algae^2)
  predation <- m2 * x^2 * z / (4 + x^2)
  list(c(
    4 * algae * (1 - algae / 5) - grazing, 0.3 * grazing - 0.3 * x - predation,
    0.6 * predation - 5.2 * y - 3 * y^2 * z / (9 + y^2), 5 * y - 0.1 * z - 2 * z / (1 + z)
  ))
}

solve_chain <- function(m2, until, rtol = 1e-8, model = "rates") {
  compiled <- is.character(model)
  deSolve::lsoda(
    start, seq(0, until, length.out = 1001), model, m2,
    rtol = rtol, atol = rtol / 100, maxsteps = 1e6, dllname = if (compiled) "chain", initfunc = if (compiled) "setup"
  )[, -1]
}

tight <- 1e-13

long_run <- function() {
  in_r <- timed(function() solve_chain(7, 1e4, model = rates_in_r), 2)
  in_c <- timed(function() for (i in 1:10) solve_chain(7, 1e4), 5)
  list(
    seconds = in_c$seconds / 10, interpreted = in_r$seconds,
    answer = c(solve_chain(7, 1e4)), truth = c(solve_chain(7, 1e4, tight))
  )
}

# The answer is the first draws' runs, to judge accuracy by. The medians are those at the last time.
ensemble <- function() {
  draws <- runif(10000, 6, 8)
  run <- timed(function() vapply(draws, function(m2) solve_chain(m2, 100)[1001, ], start), 1)
  list(
    seconds = run$seconds / length(draws), draws = draws, medians = unname(apply(run$answer, 1, median)),
    answer = c(sapply(draws[1:20], solve_chain, 100)), truth = c(sapply(draws[1:20], solve_chain, 100, tight))
  )
}

stopifnot(system2(file.path(R.home("bin"), "R"), c("CMD", "SHLIB", "chain.c"), stdout = FALSE) == 0)
dyn.load(paste0("chain", .Platform$dynlib.ext))
cat(jsonlite::toJSON(do.call(commandArgs(TRUE), list()), auto_unbox = TRUE, digits = I(17)))
