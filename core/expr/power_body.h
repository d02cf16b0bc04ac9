/* x^y = exp(y log x), with the table-driven log and exp of Tang (ACM Transactions on Mathematical
 * Software 15, 1989, and 16, 1990). SLEEF's pow takes three times as long as the C library's on one
 * number, which would slow every single run.
 *
 * The logarithm is kept as a short part, whose product with the short part of y is exact, and a
 * small rest. The error is below one unit in the last place, and exact cases stay exact.
 *
 * This is a body for numbers and for vectors alike. The includer defines Vector, Mask (integers of
 * the same size), INLINE, NAMED, AS_BITS, AS_NUMBER and LOOK_UP(table, indices). */

/* `usual` is false where the result must not be used: for a base that is not a positive normal
 * number, a large exponent, or a result near the limits of the range. */
INLINE Vector NAMED(power)(Vector x, Vector y, Mask *usual) {
  const int64_t one = 0x3ff0000000000000, fraction = ((int64_t)1 << 52) - 1;
  const int64_t in_cell = fraction >> POWER_BITS, cells = POWER_CELLS - 1;
  /* A whole number that is added to this is rounded, and appears in the low bits. */
  const double whole = 0x1.8p52;
  const int64_t whole_bits = 0x4338000000000000;

  /* x = 2^k c (1 + r), where c is the centre of a cell between 1 and 2. */
  Mask bits = AS_BITS(x), cell = bits >> (52 - POWER_BITS) & cells;
  Vector k = AS_NUMBER((bits >> 52 & 0x7ff) | whole_bits) - (whole + 1023);
  Vector c = AS_NUMBER((bits & (fraction - in_cell)) | (one + in_cell / 2 + 1));
  Vector r = (AS_NUMBER((bits & fraction) | one) - c) / c, r2 = r * r;
  Vector series =
      r2 * (r * (1. / 3) - 0.5) + r2 * r2 * (r * 0.2 - 0.25 + r2 * (r * (1. / 7) - 1. / 6));
  Vector log_short = k * LOG_2_SHORT + LOOK_UP(power_tables.log_short, cell);
  Vector log_rest = k * LOG_2_REST + LOOK_UP(power_tables.log_rest, cell) + r + series;

  Vector y_short = AS_NUMBER(AS_BITS(y) & -((int64_t)1 << 27));
  Vector exact = y_short * log_short, rest = (y - y_short) * log_short + y * log_rest;
  *usual = (x >= 0x1p-1022) & (x < INFINITY) & (y * y <= 64) & (exact * exact < 700 * 700);

  /* exp(exact + rest) = 2^(n / POWER_CELLS) exp(f). */
  Vector rounded = (exact + rest) * (POWER_CELLS / M_LN2) + whole, n = rounded - whole;
  Vector f = (exact - n * (LOG_2_SHORT / POWER_CELLS)) + (rest - n * (LOG_2_REST / POWER_CELLS));
  Vector f2 = f * f;
  Vector growth = f + f2 * (0.5 + f * (1. / 6)) + f2 * f2 * (1. / 24 + f * (1. / 120));
  cell = AS_BITS(rounded) & cells;
  Vector scale = AS_NUMBER((((AS_BITS(rounded) >> POWER_BITS) + 1023) & 0x7ff) << 52);
  Vector base = LOOK_UP(power_tables.exp_short, cell);
  return scale * (base + (LOOK_UP(power_tables.exp_rest, cell) + base * growth));
}
