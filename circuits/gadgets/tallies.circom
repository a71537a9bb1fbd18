pragma circom 2.1.0;

include "bits.circom";
include "units.circom";

// A tally is a list of sums over tasks. A run has one before its first iteration, the tasks that each
// worker answered, and one from each iteration, which the next learns from. The last holds the agreements.
// So the first and the last have a sum for each worker, and those between have `size` sums.
// Kappa keeps the sums of all its iterations in one tally, and so counts as 2 iterations here.

// Where a tally starts when all are in one list. Row iterations + 1 gives the list's length.
function tallyStart(row, size, workers, iterations) {
    if (row > iterations) return 2 * workers + (iterations - 1) * size;
    return row == 0 ? 0 : workers + (row - 1) * size;
}

// The most tasks in a request that is proved in shards.
function MAX_TASKS() {
    return 65535;
}

// The width of a sum over all of them.
function tallyLaneBits() {
    return bitLength(MAX_TASKS() * ONE());
}

function sumsPerWord() {
    return fieldBits() \ tallyLaneBits();
}

function tallyWords(size, workers, iterations) {
    return 2 * ceilDiv(workers, sumsPerWord()) + (iterations - 1) * ceilDiv(size, sumsPerWord());
}

// Eight sums to a word, in lanes of 30 bits. No word mixes two tallies. Assumes that each sum fits its lane.
template PackTallies(size, workers, iterations) {
    var bits = tallyLaneBits();
    var perWord = sumsPerWord();
    signal input tallies[tallyStart(iterations + 1, size, workers, iterations)];
    signal output words[tallyWords(size, workers, iterations)];

    var count = 0;
    for (var row = 0; row <= iterations; row++) {
        var end = tallyStart(row + 1, size, workers, iterations);
        for (var first = tallyStart(row, size, workers, iterations); first < end; first += perWord) {
            var word = 0;
            for (var n = first; n < first + perWord && n < end; n++) word += tallies[n] * (1 << (bits * (n - first)));
            words[count] <== word;
            count++;
        }
    }
}
