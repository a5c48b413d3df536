/* The model reef-food-chain for deSolve, with m2 as its one parameter. */
static double m2;

void setup(void (*receive)(int *, double *)) {
  int count = 1;
  receive(&count, &m2);
}

void rates(int *count, double *t, double *state, double *rate, double *outputs, int *sizes) {
  double P = state[0], x = state[1], y = state[2], z = state[3];
  double grazing = 3 * P * P * x / (4 + P * P);
  double predation = m2 * x * x * z / (4 + x * x);
  double cannibalism = 5 * y * y * z / (9 + y * y);
  rate[0] = 4 * P * (1 - P / 5) - grazing;
  rate[1] = 0.3 * grazing - 0.3 * x - predation;
  rate[2] = 0.6 * predation - 5.2 * y - 0.6 * cannibalism;
  rate[3] = 5 * y - 0.1 * z - 2 * z / (1 + z);
}
