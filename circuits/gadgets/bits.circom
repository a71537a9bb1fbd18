pragma circom 2.1.0;

include "circomlib/circuits/bitify.circom";

// The widest number that cannot wrap around the field: 2^253 < r < 2^254.
function fieldBits() {
    return 253;
}

// How many bits it takes to write x.
function bitLength(x) {
    var bits = 0;
    while (x >> bits != 0) bits++;
    return bits;
}

function ceilDiv(a, b) {
    return (a + b - 1) \ b;
}

// Enforces 0 <= in < 2^n and gives its bits, lowest first. At 254 bits there could be two answers.
template Bits(n) {
    assert(n <= fieldBits());
    signal input in;
    signal output out[n] <== Num2Bits(n)(in);
}

// Enforces 0 <= in < 2^n.
template Range(n) {
    signal input in;
    _ <== Bits(n)(in);
}

// out = 1 if a >= b, else 0. Enforces -2^n <= a - b < 2^n, so it assumes only that a and b are
// small enough for their difference not to wrap around the field.
template AtLeast(n) {
    signal input a;
    signal input b;
    signal bits[n + 1] <== Bits(n + 1)(a - b + (1 << n));
    signal output out <== bits[n];
    _ <== bits;
}

// out = 2^exponent. Enforces 0 <= exponent < 2^n.
template PowerOfTwo(n) {
    assert((1 << n) <= fieldBits());
    signal input exponent;
    signal output out;

    signal bits[n] <== Bits(n)(exponent);
    signal products[n + 1];
    products[0] <== 1;
    for (var i = 0; i < n; i++) products[i + 1] <== products[i] * (1 + bits[i] * ((1 << (1 << i)) - 1));
    out <== products[n];
}
