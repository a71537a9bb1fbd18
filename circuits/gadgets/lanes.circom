pragma circom 2.1.0;

include "bits.circom";

function lanesPerWord(bits) {
    return fieldBits() \ bits;
}

function laneWords(lanes, bits) {
    return ceilDiv(lanes, lanesPerWord(bits));
}

// The dot product of each row with the weights, side by side in lanes of the given width. Sums are
// free, so one multiplication serves a whole word. Checks nothing: whoever unpacks bounds the lanes.
template PackedDots(rows, columns, bits) {
    assert(bits <= fieldBits());
    var perWord = lanesPerWord(bits);
    var words = laneWords(rows, bits);
    signal input cells[rows][columns];
    signal input weights[columns];
    signal output out[words];

    signal terms[words][columns];
    for (var word = 0; word < words; word++) {
        var total = 0;
        for (var column = 0; column < columns; column++) {
            var packed = 0;
            for (var lane = 0; lane < perWord && word * perWord + lane < rows; lane++) {
                packed += cells[word * perWord + lane][column] * (1 << (lane * bits));
            }
            terms[word][column] <== packed * weights[column];
            total += terms[word][column];
        }
        out[word] <== total;
    }
}

// The dot product of each row with the weights. Assumes that each lies from 0 to most,
// which rules out a carry between lanes.
template Tally(rows, columns, most) {
    var bits = bitLength(most);
    var perWord = lanesPerWord(bits);
    var words = laneWords(rows, bits);
    signal input cells[rows][columns];
    signal input weights[columns];
    signal output dots[rows];

    signal packed[words] <== PackedDots(rows, columns, bits)(cells, weights);
    for (var word = 0; word < words; word++) {
        var total = 0;
        for (var lane = 0; lane < perWord && word * perWord + lane < rows; lane++) {
            var row = word * perWord + lane;
            dots[row] <-- (packed[word] >> (lane * bits)) & ((1 << bits) - 1);
            Range(bits)(dots[row]);
            total += dots[row] * (1 << (lane * bits));
        }
        total === packed[word];
    }
}
