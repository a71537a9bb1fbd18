pragma circom 2.1.0;

include "circomlib/circuits/comparators.circom";
include "lanes.circom";
include "units.circom";

// The prior that marks the gold's seat. Under kappa it gives a worker no weight at the start, as any below chance does.
function GOLD_PRIOR() {
    return MIN_PRIOR();
}

// The first seat with the gold's prior, one-hot, and its sheet. Both are all 0 if there is no such seat,
// and so is the sheet of one that is left out. Assumes that the cells are boolean.
template GoldSeat(workers, width) {
    signal input priors[workers];
    signal input cells[workers][width];
    signal output isGold[workers];
    signal output sheet[width];

    signal isMarked[workers];
    var byCell[width][workers];
    var earlier = 0;
    for (var j = 0; j < workers; j++) {
        isMarked[j] <== IsZero()(priors[j] - GOLD_PRIOR());
        isGold[j] <== isMarked[j] * (1 - earlier);
        earlier += isGold[j];
        for (var i = 0; i < width; i++) byCell[i][j] = cells[j][i];
    }
    sheet <== Tally(width, workers, 1)(byCell, isGold);
}
