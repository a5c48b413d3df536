name: reef
description: Lionfish and their prey on one hectare of reef, under removal.
citation: r, K, e and d from Leung et al. 2015, Table 1, taken as per hectare for illustration
time_unit: year
parameters:
  r: {value: 0.447, unit: 1/year, description: prey growth rate}
  K: {value: 1056, unit: prey/ha, description: prey carrying capacity}
  a: {value: 0.04, unit: ha/year, description: area searched by one lionfish}
  h: {value: 0.0002, unit: year, description: handling time}
  c: {value: 0, unit: ha/lionfish, description: interference}
  e: {value: 0.02, unit: lionfish/prey, description: conversion of prey to lionfish}
  d: {value: 0.22, unit: 1/year, description: lionfish mortality}
  u: {value: 0, unit: 1/year, description: removal rate}
initial:
  N: {value: 1056, unit: per ha, description: prey}
  P: {value: 1, unit: per ha, description: lionfish}
derived:
  eaten: a*N*P/(1 + a*h*N + c*P)
ode:
  N: r*N*(1 - N/K) - eaten
  P: e*eaten - (d + u)*P
