// SPDX-License-Identifier: GPL-3.0-only
pragma solidity ^0.8.24;

import {IZktiOracle, Phase} from "../interfaces/IZktiOracle.sol";
import {Ledger} from "./Ledger.sol";
import {Request, Requests, Step} from "./Requests.sol";

/// @title Who gets what once a request is final
/// @dev The amounts add up to exactly what was paid in:
///
///               requester                   aggregator     each worker who committed
///   Settled     reward left by rounding     stake, fee     pay and bond; the bond of an absent one is burnt
///   Cancelled   reward, fee                 stake          bond
///   Expired     reward, fee, stake left     nothing        bond and an even share of the stake
///
/// Short of the quorum, the fee goes back to the requester. The aggregator always gets back the
/// deposits for workers who never delivered.
library Payouts {
    using Requests for Request;

    /// @dev Some tokens refuse transfers to address 0.
    address internal constant BURN = 0x000000000000000000000000000000000000dEaD;

    /// @notice Keeps the scores beside the priors, and the total that pay is divided by.
    function recordScores(Request storage r, uint256[] calldata scores) internal {
        uint256 words = Ledger.wordsUp(r.seats);
        if (scores.length != words) revert IZktiOracle.WrongLength(words);
        uint256 classes = r.classes;
        uint256 credits = 0;
        uint256 answers = 0;
        // 256 credits of at most 36 bits each.
        unchecked {
            for (uint256 i = 0; i < words; ++i) {
                uint256 word = Ledger.withScores(r.ledger[i], scores[i]);
                r.ledger[i] = word;
                (uint256 credit, uint256 answered) = Ledger.totals(word, 4, classes);
                credits += credit;
                answers += answered;
            }
        }
        r.paysByAnswers = credits == 0;
        r.totalParts = uint56(credits == 0 ? answers : credits);
    }

    /// @param allRoles Also as the requester and the aggregator. They collect their own funds, so that
    /// nobody can push tokens into a contract that cannot pass them on.
    /// @return amount In the request's token.
    /// @return deposits In ether.
    /// @return seat The account's seat as a set, if that is yet to be paid.
    function owedTo(
        Request storage r,
        Phase phase,
        address account,
        bool allRoles
    ) internal view returns (uint256 amount, uint256 deposits, uint256 seat) {
        (amount, seat) = _toWorker(r, phase, account);
        if (account == BURN) amount += _toBurn(r, phase);
        if (allRoles && account == r.requester) amount += _toRequester(r, phase);
        if (allRoles && account == r.aggregator) {
            (uint256 earned, uint256 returned) = _toAggregator(r, phase);
            return (amount + earned, returned, seat);
        }
    }

    function markPaid(
        Request storage r,
        Phase phase,
        address account,
        bool allRoles
    ) internal returns (uint256 amount, uint256 deposits) {
        uint256 seat;
        (amount, deposits, seat) = owedTo(r, phase, account, allRoles);
        r.paid |= seat;
        if (account == BURN) r.bondsBurnt = true;
        if (allRoles && account == r.requester) r.requesterPaid = true;
        if (allRoles && account == r.aggregator) r.aggregatorPaid = true;
    }

    function _toWorker(Request storage r, Phase phase, address worker) private view returns (uint256, uint256 set) {
        (bool committed, uint256 seat) = r.seatOf(worker);
        if (!committed || Requests.has(r.paid, seat)) return (0, 0);
        set = 1 << seat;
        if (phase == Phase.Settled) return (Requests.has(r.absent(), seat) ? 0 : r.bond + _payDown(r, seat), set);
        bool sharesStake = phase == Phase.Expired && (!r.isOpen() || Requests.has(r.delivered, seat));
        return (r.bond + (sharesStake ? uint256(r.reward) / _sharers(r) : 0), set);
    }

    function _toRequester(Request storage r, Phase phase) private view returns (uint256 amount) {
        if (r.requesterPaid) return 0;
        amount = r.reward;
        if (!_earnedFee(r, phase)) amount += r.fee;
        if (phase == Phase.Settled) {
            for (uint256 seat = 0; seat < r.seats; ++seat) amount -= _payDown(r, seat);
        } else if (phase == Phase.Expired) {
            uint256 sharers = _sharers(r);
            amount += sharers == 0 ? r.reward : r.reward % sharers;
        }
    }

    function _toAggregator(Request storage r, Phase phase) private view returns (uint256 amount, uint256 deposits) {
        if (r.aggregatorPaid || r.step == Step.Requested) return (0, 0);
        if (phase != Phase.Expired) amount = r.reward;
        if (_earnedFee(r, phase)) amount += r.fee;
        deposits = Requests.count(r.absent()) * r.deposit;
    }

    function _toBurn(Request storage r, Phase phase) private view returns (uint256) {
        return phase != Phase.Settled || r.bondsBurnt ? 0 : Requests.count(r.absent()) * r.bond;
    }

    function _earnedFee(Request storage r, Phase phase) private view returns (bool) {
        return phase == Phase.Settled && r.quorumMet();
    }

    function _payDown(Request storage r, uint256 seat) private view returns (uint256) {
        if (r.totalParts == 0) return 0;
        (uint256 credit, uint256 answered) = Ledger.creditOf(r.ledger[seat / 4], seat, r.classes);
        return (r.reward * (r.paysByAnswers ? answered : credit)) / r.totalParts;
    }

    /// @dev In an open request, junk commitments would dilute the stake, so only proven sheets share in it.
    function _sharers(Request storage r) private view returns (uint256) {
        return r.isOpen() ? Requests.count(r.delivered) : r.committed;
    }
}
