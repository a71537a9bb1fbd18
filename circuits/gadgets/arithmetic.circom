pragma circom 2.1.0;

include "circomlib/circuits/comparators.circom";
include "bits.circom";

// quotient = floor(dividend / divisor). Assumes 0 <= divisor <= 2^divisorBits.
// Enforces quotient < 2^quotientBits. Nothing satisfies it when the divisor is 0.
template Divide(quotientBits, divisorBits) {
    assert(quotientBits + divisorBits < fieldBits());
    signal input dividend;
    signal input divisor;
    signal output quotient;

    quotient <-- divisor == 0 ? 0 : dividend \ divisor;
    Range(quotientBits)(quotient);
    signal remainder <== dividend - quotient * divisor;
    Range(divisorBits)(remainder);
    Range(divisorBits)(divisor - 1 - remainder);
}

// out = |a - b|. Enforces -2^n <= a - b < 2^n.
template Distance(n) {
    signal input a;
    signal input b;
    signal ordered <== AtLeast(n)(a, b);
    signal output out <== (2 * ordered - 1) * (a - b);
}

// out = min(a, b). Enforces -2^n <= a - b < 2^n.
template Min(n) {
    signal input a;
    signal input b;
    signal ordered <== AtLeast(n)(a, b);
    signal output out <== a + ordered * (b - a);
}

// out = max(1, in). Assumes that in is not negative.
template AtLeastOne() {
    signal input in;
    signal isZero <== IsZero()(in);
    signal output out <== in + isZero;
}

// Enforces least <= in <= most.
template Between(least, most) {
    signal input in;
    Range(bitLength(most - least))(in - least);
    Range(bitLength(most - least))(most - in);
}

// out = max(0, in). Enforces -2^n <= in < 2^n.
template NonNegative(n) {
    signal input in;
    signal isKept <== AtLeast(n)(in, 0);
    signal output out <== isKept * in;
}

function floorRoot(x, bits) {
    var root = 0;
    for (var bit = bits - 1; bit >= 0; bit--) {
        var next = root + (1 << bit);
        if (next * next <= x) root = next;
    }
    return root;
}

// root = floor(sqrt(in)). Enforces 0 <= in < 2^(2n).
template SquareRoot(n) {
    assert(2 * n + 1 < fieldBits());
    signal input in;
    signal output root;

    // Only one whole number leaves an excess from 0 to 2 * root, and its range rules out a field's other roots.
    root <-- floorRoot(in, n);
    Range(n)(root);
    signal excess <== in - root * root;
    Range(n + 1)(excess);
    Range(n + 1)(2 * root - excess);
}
