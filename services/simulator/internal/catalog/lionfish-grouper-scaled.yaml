name: lionfish-grouper-scaled
description: The lionfish-grouper model without units, at the values of the paper's Figure 2.
citation: Leung et al. 2015, Commun. Math. Biol. Neurosci. 2015:24, equation 3
time_unit: 1/r

parameters:
  A1: {value: 1, description: lionfish gain from prey}
  A2: {value: 1, description: lionfish gain from grouper}
  A3: {value: 0.5, description: lionfish loss to grouper}
  A4: {value: 0.5, description: lionfish mortality and removal}
  A5: {value: 5, description: grouper gain from prey}
  A6: {value: 1.5, description: grouper gain from lionfish}
  A7: {value: 2, description: grouper loss to lionfish}
  A8: {value: 0.5, description: grouper mortality and removal}

initial:
  x: {value: 0.2, description: lionfish}
  y: {value: 0.5, description: grouper}
  z: {value: 0.2, description: prey fish}

ode:
  x: x*(A1*z + (A2 - A3)*y - A4)
  y: y*(A5*z + (A6 - A7)*x - A8)
  z: z*(1 - x - y - z)
