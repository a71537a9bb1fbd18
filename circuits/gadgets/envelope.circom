pragma circom 2.1.0;

include "circomlib/circuits/escalarmulany.circom";
include "circomlib/circuits/poseidon.circom";
include "bits.circom";

// Encrypts a salt and words by ECDH on Baby Jubjub. The salt takes pad 0, and word n of the sheet takes
// pad n + 1. Assumes that the recipient's key is a point of prime order, which the registry checks.
template Envelope(wordCount) {
    signal input recipientKey[2];
    signal input ephemeralSecret;
    signal input tag;
    signal input firstWord;
    signal input salt;
    signal input words[wordCount];
    signal output ephemeralKey[2];
    signal output encryptedSalt;
    signal output encryptedWords[wordCount];

    var generator[2] = [
        5299619240641551281634865583518297030282874472190772894086521144482721001553,
        16950150798460657717958625567821834550301663161624707787222815936182638968203
    ];
    signal scalar[251] <== Bits(251)(ephemeralSecret);
    ephemeralKey <== EscalarMulAny(251)(scalar, generator);
    signal shared[2] <== EscalarMulAny(251)(scalar, recipientKey);

    signal saltPad <== Poseidon(3)([shared[0], shared[1], tag]);
    encryptedSalt <== salt + saltPad;
    signal pads[wordCount];
    for (var i = 0; i < wordCount; i++) {
        pads[i] <== Poseidon(3)([shared[0], shared[1], tag + firstWord + i + 1]);
        encryptedWords[i] <== words[i] + pads[i];
    }
}
