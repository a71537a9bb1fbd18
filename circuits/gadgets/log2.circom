pragma circom 2.1.0;

include "lookup.circom";
include "units.circom";

// log2 of the middle of each of the 256 bins between 1 and 2, by repeated squaring.
function logTable() {
    var table[512];
    for (var bin = 0; bin < 256; bin++) {
        var value = (2 * (256 + bin) + 1) << 31;
        var digits = 0;
        for (var digit = 0; digit < 11; digit++) {
            value = (value * value) >> 40;
            var carry = value >> 41;
            value = value >> carry;
            digits = 2 * digits + carry;
        }
        table[bin] = (digits + 1) >> 1;
    }
    return table;
}

// log2(in) in 1024ths, from the nine leading bits of in. Assumes in < 2^n. Enforces in != 0.
template Log2(n) {
    var shiftBits = bitLength(n - 1);
    assert(n >= 9 && n + (1 << shiftBits) <= fieldBits());
    signal input in;
    signal output out;

    // Only one shift brings the leading bit to the top.
    signal shift <-- n - bitLength(in);
    signal scale <== PowerOfTwo(shiftBits)(shift);
    signal fraction[n - 1] <== Bits(n - 1)(in * scale - (1 << (n - 1)));

    signal bin[8];
    for (var i = 0; i < 8; i++) bin[i] <== fraction[n - 9 + i];
    _ <== fraction;
    signal logFraction <== Lookup(8, multilinear(logTable()))(bin);
    out <== (n - 1 - shift) * LOG_ONE() + logFraction;
}
