pragma circom 2.1.0;

include "circomlib/circuits/escalarmulany.circom";
include "gadgets/compress.circom";
include "gadgets/openings.circom";

// The statement: "this commitment opens to a well-formed sheet, and this ciphertext is that opening,
// encrypted to this key". As a list, it is
//
//   taskCount, tag, commitment, the recipient's key (x, y), the ephemeral key (x, y), the ciphertext.
//
// Assumes that the recipient's key is a point of prime order on Baby Jubjub. The registry checks that.
template Delivery(tasks, classes, valueBits) {
    var wordCount = sheetWords(tasks, classes, valueBits);

    signal input alpha;
    signal output beta;
    signal output gamma;

    // Part of the statement.
    signal input taskCount;
    signal input tag;
    signal input recipientKey[2];

    // Secret.
    signal input salt;
    signal input words[wordCount];
    signal input ephemeralSecret;

    // 1. Open the commitment with the template that the inference uses, so both accept the same sheets.
    signal commitments[1];
    (commitments, _, _, _, _) <== Openings(tasks, 1, classes, valueBits)(taskCount, [tag], [salt], [words]);

    // 2. Agree on a secret with the recipient.
    var generator[2] = [
        5299619240641551281634865583518297030282874472190772894086521144482721001553,
        16950150798460657717958625567821834550301663161624707787222815936182638968203
    ];
    signal scalar[251] <== Bits(251)(ephemeralSecret);
    signal ephemeralKey[2] <== EscalarMulAny(251)(scalar, generator);
    signal shared[2] <== EscalarMulAny(251)(scalar, recipientKey);

    // 3. Add a pad to the salt and to each word.
    var length = 8 + wordCount;
    var header[7] = [taskCount, tag, commitments[0], recipientKey[0], recipientKey[1], ephemeralKey[0], ephemeralKey[1]];
    signal statement[length];
    signal pads[1 + wordCount];
    for (var i = 0; i < 7; i++) statement[i] <== header[i];
    for (var i = 0; i <= wordCount; i++) pads[i] <== Poseidon(3)([shared[0], shared[1], tag + i]);
    statement[7] <== salt + pads[0];
    for (var i = 0; i < wordCount; i++) statement[8 + i] <== words[i] + pads[1 + i];

    // 4. Compress the statement.
    (beta, gamma) <== Compress(length, length)(alpha, statement);
}
