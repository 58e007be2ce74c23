# The allowances for rounding that several layers share.

# Stands in for a zero that would be divided by.
tiny <- 1e-300

# Numbers that differ by no more than this share are the same, but for the last few bits.
bit_rounding <- 1e-14

# The share by which a sum or a product of a few numbers may be off.
sum_rounding <- 1e-12

# Points are printed with five digits, so one that is typed back may be off by this share.
printed_rounding <- 1e-4

# What a quotient that should be whole may be off by, as 0.3 / 0.1 is. It goes in before floor() or
# ceiling().
whole_rounding <- 1e-9

# Covers the arithmetic of a condition, and values that a file has kept to 15 digits.
grid_rounding <- 64 * .Machine$double.eps
