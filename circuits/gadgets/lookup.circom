pragma circom 2.1.0;

// A table of 512 entries as the coefficients of a polynomial in the bits of its index.
function multilinear(table) {
    var coefficients[512] = table;
    for (var bit = 1; bit < 512; bit *= 2) {
        for (var index = 0; index < 512; index++) {
            if ((index & bit) != 0) coefficients[index] -= coefficients[index - bit];
        }
    }
    return coefficients;
}

// The table's entry at the index with these bits, in about 2 * sqrt(2^n) constraints. Assumes that
// the bits are boolean. The table is a parameter so that it is built once, by the compiler.
template Lookup(n, coefficients) {
    assert(n <= 9);
    var lowBits = n \ 2;
    var columns = 1 << lowBits;
    var rows = 1 << (n - lowBits);
    signal input bits[n];
    signal output out;

    // Every product of low bits.
    signal monomials[columns];
    monomials[0] <== 1;
    for (var bit = 0; bit < lowBits; bit++) {
        for (var i = 0; i < 1 << bit; i++) monomials[(1 << bit) + i] <== monomials[i] * bits[bit];
    }

    // Each row is a sum of those. Each high bit then folds the rows in half.
    var values[rows];
    for (var row = 0; row < rows; row++) {
        values[row] = 0;
        for (var i = 0; i < columns; i++) values[row] += coefficients[row * columns + i] * monomials[i];
    }
    signal folds[rows - 1];
    for (var bit = n - 1; bit >= lowBits; bit--) {
        var half = 1 << (bit - lowBits);
        for (var i = 0; i < half; i++) {
            folds[half - 1 + i] <== values[i] + bits[bit] * values[half + i];
            values[i] = folds[half - 1 + i];
        }
    }
    out <== folds[0];
}
