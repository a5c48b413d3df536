name: reef-food-chain
description: Algae, parrotfish, and juvenile and adult lionfish, with cannibalism and harvest.
citation: Maji, Bhattacharyya & Pal 2016, equation 1 and Table 1
time_unit: time

parameters:
  r: {value: 4, unit: 1/time, description: algal growth rate}
  K: {value: 5, unit: mass/volume, description: algal carrying capacity}
  m1: {value: 3, unit: 1/time, description: maximum grazing by parrotfish}
  m2: {value: 5, unit: 1/time, description: maximum predation on parrotfish}
  m3: {value: 5, unit: 1/time, description: maximum cannibalism}
  a1: {value: 2, unit: mass/volume, description: half-saturation of grazing}
  a2: {value: 2, unit: mass/volume, description: half-saturation of predation}
  a3: {value: 3, unit: mass/volume, description: half-saturation of cannibalism}
  alpha1: {value: 0.3, description: conversion of algae to parrotfish}
  alpha2: {value: 0.6, description: conversion of parrotfish to juveniles}
  alpha: {value: 0.4, description: conversion of cannibalised juveniles}
  D1: {value: 0.3, unit: 1/time, description: parrotfish mortality}
  D2: {value: 0.2, unit: 1/time, description: juvenile mortality}
  D3: {value: 0.1, unit: 1/time, description: adult mortality}
  mu: {value: 5, unit: 1/time, description: maturation rate}
  h: {value: 2, unit: mass/(volume·time), description: maximum harvest of adults}
  c: {value: 1, unit: mass/volume, description: half-saturation of harvest}

initial:
  P: {value: 2.5, unit: mass/volume, description: algae}
  x: {value: 2.25, unit: mass/volume, description: parrotfish}
  y: {value: 0.09, unit: mass/volume, description: juvenile lionfish}
  z: {value: 0.27, unit: mass/volume, description: adult lionfish}

derived:
  grazing: m1*P^2*x/(a1^2 + P^2)
  predation: m2*x^2*z/(a2^2 + x^2)
  cannibalism: m3*y^2*z/(a3^2 + y^2)
  harvest: h*z/(c + z)

ode:
  P: r*P*(1 - P/K) - grazing
  x: alpha1*grazing - D1*x - predation
  y: alpha2*predation - (mu + D2)*y - (1 - alpha)*cannibalism
  z: mu*y - D3*z - harvest
