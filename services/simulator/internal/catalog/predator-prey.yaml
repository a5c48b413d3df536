name: predator-prey
description: Logistic prey and a predator with Beddington-DeAngelis feeding, under removal.
citation: Rosenzweig & MacArthur 1963, with the interference of Beddington 1975 and DeAngelis et al. 1975
time_unit: time

parameters:
  r: {value: 1, unit: 1/time, description: prey growth rate}
  K: {value: 3, unit: prey, description: prey carrying capacity}
  a: {value: 1, unit: 1/(predator·time), description: attack rate}
  h: {value: 1, unit: time, description: handling time}
  c: {value: 0, unit: 1/predator, description: interference; 0 gives Holling's type II}
  e: {value: 0.5, unit: predator/prey, description: conversion of prey to predators}
  d: {value: 0.2, unit: 1/time, description: predator mortality}
  u: {value: 0, unit: 1/time, description: predator removal rate}

initial:
  N: {value: 1, unit: prey, description: prey}
  P: {value: 0.5, unit: predator, description: predators}

# A density has no "other predators", so interference is c*P where a trial's is c*(P - 1).
derived:
  eaten: a*N*P/(1 + a*h*N + c*P)

ode:
  N: r*N*(1 - N/K) - eaten
  P: e*eaten - (d + u)*P
