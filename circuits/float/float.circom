pragma circom 2.1.0;

include "circomlib/circuits/comparators.circom";
include "../gadgets/bits.circom";

// A float of precision w is a pair [s, e] that stands for s * 2^e. Either 2^(w-1) <= s < 2^w, or the
// float is zero, [0, 0]. Exponents are signed, and -2^31 <= e < 2^31. Floats are never negative.
// Every template rounds down, has exactly one result, and assumes that its inputs are floats.
// Put any that a prover supplies through FloatCheck. A result is a float as long as its exponent stays in range.

function exponentBits() {
    return 32;
}

// Enforces that `in` is a float.
template FloatCheck(w) {
    signal input in[2];
    signal isZero <== IsZero()(in[0]);
    Range(w - 1)(in[0] - (1 - isZero) * (1 << (w - 1)));
    Range(exponentBits())(in[1] + (1 << (exponentBits() - 1)));
    isZero * in[1] === 0;
}

// The float equal to an integer. Assumes 0 <= in < 2^w.
template FloatFromInteger(w) {
    assert(w + (1 << bitLength(w - 1)) <= fieldBits());
    signal input in;
    signal output out[2];

    signal isZero <== IsZero()(in);
    signal shift <-- in == 0 ? 0 : w - bitLength(in);
    signal scale <== PowerOfTwo(bitLength(w - 1))(shift);
    out[0] <== in * scale;
    Range(w - 1)(out[0] - (1 - isZero) * (1 << (w - 1)));
    out[1] <== (isZero - 1) * shift;
}

// wide * 2^exponent as a float. Assumes wide = 0 and isZero = 1, or 2^(2w-2) <= wide < 2^(2w) and isZero = 0.
template FloatRound(w) {
    assert(w >= 2 && 2 * w < fieldBits());
    signal input wide;
    signal input exponent;
    signal input isZero;
    signal output out[2];

    // Doubled or not, only one of the two has its top bit set.
    signal carry <-- wide >> (2 * w - 1);
    carry * (carry - 1) === 0;
    signal bits[2 * w - 1] <== Bits(2 * w - 1)(wide * (2 - carry) - (1 - isZero) * (1 << (2 * w - 1)));
    var significand = (1 - isZero) * (1 << (w - 1));
    for (var i = 0; i < w - 1; i++) significand += bits[w + i] * (1 << i);
    _ <== bits;
    out[0] <== significand;
    out[1] <== (1 - isZero) * (exponent + w - 1 + carry);
}

template FloatMul(w) {
    signal input a[2];
    signal input b[2];
    signal product <== a[0] * b[0];
    signal isZero <== IsZero()(product);
    signal output out[2] <== FloatRound(w)(product, a[1] + b[1], isZero);
}

// Nothing satisfies it when b is zero.
template FloatDiv(w) {
    assert(w >= 2 && 2 * w + 1 < fieldBits());
    signal input a[2];
    signal input b[2];
    signal output out[2];

    // With the wrong carry, the quotient has too many bits or too few.
    signal carry <-- a[0] >= b[0];
    carry * (carry - 1) === 0;
    signal dividend <== a[0] * (2 - carry) * (1 << (w - 1));
    signal isZero <== IsZero()(a[0]);
    signal quotient <-- b[0] == 0 ? 0 : dividend \ b[0];
    Range(w - 1)(quotient - (1 - isZero) * (1 << (w - 1)));
    signal remainder <== dividend - quotient * b[0];
    Range(w)(remainder);
    Range(w)(b[0] - 1 - remainder);

    out[0] <== quotient;
    out[1] <== (1 - isZero) * (a[1] - b[1] - w + carry);
}

template FloatAdd(w) {
    signal input a[2];
    signal input b[2];
    signal output out[2];

    // A swap puts the larger exponent, or the only float that is not zero, on top. The wrong one
    // leaves a zero over a non-zero, or a negative gap. On a tie, both give the same sum.
    signal swap <-- a[0] == 0 || (b[0] != 0 && a[1] < b[1]);
    swap * (swap - 1) === 0;
    signal high[2];
    for (var i = 0; i < 2; i++) high[i] <== a[i] + swap * (b[i] - a[i]);
    var low[2] = [a[0] + b[0] - high[0], a[1] + b[1] - high[1]];
    signal highIsZero <== IsZero()(high[0]);
    signal lowIsZero <== IsZero()(low[0]);
    highIsZero * low[0] === 0;
    signal gap <== (1 - lowIsZero) * (high[1] - low[1]);

    // From a gap of w on, the lower float is under one unit of the higher, and rounds away.
    signal near <-- gap < w;
    near * (near - 1) === 0;
    Range(exponentBits())(gap - (1 - near) * w);
    signal scale <== PowerOfTwo(bitLength(w - 1))(near * (w - 1 - gap));
    signal kept <== near * low[0];
    out <== FloatRound(w)(high[0] * (1 << (w - 1)) + kept * scale, high[1] - (w - 1), highIsZero);
}

// out = 1 if a < b, else 0.
template FloatLess(w) {
    signal input a[2];
    signal input b[2];
    signal output out;

    // With the exponent above the significand, floats are in the order of integers.
    var offset = 1 << (exponentBits() - 1);
    signal zeros[2];
    zeros[0] <== IsZero()(a[0]);
    zeros[1] <== IsZero()(b[0]);
    var rankOfA = (a[1] + (1 - zeros[0]) * offset) * (1 << w) + a[0];
    var rankOfB = (b[1] + (1 - zeros[1]) * offset) * (1 << w) + b[0];
    signal atLeast <== AtLeast(w + exponentBits())(rankOfA, rankOfB);
    out <== 1 - atLeast;
}
