// SPDX-License-Identifier: GPL-3.0-only
pragma solidity ^0.8.24;

import {IZktiRegistry, Member} from "../interfaces/IZktiRegistry.sol";
import {IZktiTicker, Roster} from "../interfaces/IZktiTicker.sol";
import {Ledger} from "./Ledger.sol";
import {Panels} from "./Panels.sol";
import {Priors} from "./Priors.sol";

/// @dev Work that is yet to be paid. It becomes money only when it is paid, so rounding leaves nothing behind.
struct Unpaid {
    uint96 agreement; // as a source, summed over rounds
    uint96 inclusions; // as an aggregator: the sources that it included, summed over rounds
}

/// @dev An aggregator's slot is never empty, so a round writes no new one.
struct Turn {
    address aggregator; // who has this turn
    uint96 inclusions; // as in `Unpaid`
}

/// @dev A ticker's roster, with each member's prior and unpaid work.
struct Book {
    address panel; // the sources
    uint16 quorum; // as in `Roster`
    uint16 minAnswers; // as in `Roster`
    uint8 aggregators; // how many of `turns` are in use
    Turn[8] turns; // in order
    uint256[64] seats; // laid out as a ledger, with 48 bits of unpaid agreement in place of each score
    mapping(address account => Unpaid) earlier; // from earlier rosters
}

/// @title Who works for a ticker, and what each has yet to be paid for
library Accounts {
    uint256 private constant LANE_BITS = 62;
    uint256 private constant PRIOR_BITS = 14;
    uint256 private constant PRIOR_MASK = (1 << PRIOR_BITS) - 1;

    /// @dev Half of this is over 200 million full rounds. A source that is owed so much earns no more until it claims.
    uint256 private constant AGREEMENT_MASK = (1 << (LANE_BITS - PRIOR_BITS)) - 1;

    /// @notice Replaces the roster. Nobody loses what it has earned, and a source that stays keeps its prior.
    /// @param capacity The circuit's seats, whose default priors fill up the last word.
    function seat(Book storage book, Roster memory roster, IZktiRegistry registry, uint256 capacity) internal {
        Member[] memory members = registry.getPanel(roster.panel);
        uint16[] memory priors = new uint16[](members.length);
        for (uint256 j = 0; j < members.length; ++j) {
            (bool stays, uint256 old) = Panels.find(book.panel, members[j].worker);
            priors[j] = stays ? _priorAt(book, old) : uint16(Priors.clamp(members[j].prior));
        }
        Member[] memory leaving = sources(book);
        for (uint256 j = 0; j < leaving.length; ++j) book.earlier[leaving[j].worker].agreement += _agreementAt(book, j);
        for (uint256 i = 0; i < book.aggregators; ++i)
            book.earlier[book.turns[i].aggregator].inclusions += book.turns[i].inclusions;

        for (uint256 i = 0; i < Ledger.wordsUp(members.length); ++i)
            book.seats[i] = Ledger.blankWord(priors, capacity, i);
        for (uint256 i = 0; i < roster.aggregators.length; ++i) book.turns[i] = Turn(roster.aggregators[i], 0);
        (book.panel, book.quorum, book.minAnswers) = (roster.panel, roster.quorum, roster.minAnswers);
        book.aggregators = uint8(roster.aggregators.length);
    }

    /// @notice Refuses a ledger whose priors are not the book's. Assumes that it has a word for each four seats.
    function checkPriors(Book storage book, uint256[] calldata ledger) internal view {
        uint256 differences = 0;
        for (uint256 i = 0; i < ledger.length; ++i) differences |= ledger[i] ^ book.seats[i];
        if (Ledger.withoutScores(differences) != 0) revert IZktiTicker.WrongPriors();
    }

    /// @notice Adds a round's agreement to each source, and moves the priors of those that were included.
    /// Assumes `checkPriors`, and a proven ledger, in which a seat that is left out has no score.
    /// @param included The set of their seats.
    /// @return total The agreement that was added.
    function credit(Book storage book, uint256[] calldata ledger, uint256 included) internal returns (uint256 total) {
        // No lane can overflow: it gains under 2^32, and only while it holds under 2^47.
        unchecked {
            for (uint256 i = 0; i < ledger.length; ++i) {
                (uint256 word, uint256 scores) = (book.seats[i], ledger[i]);
                // All four seats at once. The remainder of a word by 2^62 - 1 is the sum of its lanes.
                uint256 haveRoom = ~(word >> (LANE_BITS - 1)) & Ledger.LANES;
                uint256 earned = (scores >> Ledger.AGREEMENT_AT) & (haveRoom * type(uint32).max);
                total += earned % ((1 << LANE_BITS) - 1);
                book.seats[i] = word + (earned << PRIOR_BITS) + _priorChanges(scores, (included >> (4 * i)) & 15);
            }
        }
    }

    /// @notice Clears an account's unpaid work, and gives what it was.
    /// @param allRoles Also as an aggregator. That may be a contract, so nobody else can push tokens into it.
    function clear(Book storage book, address account, bool allRoles) internal returns (Unpaid memory work) {
        work = unpaid(book, account);
        (bool seated, uint256 j) = Panels.find(book.panel, account);
        if (seated) book.seats[j / 4] &= ~(AGREEMENT_MASK << (LANE_BITS * (j % 4) + PRIOR_BITS));
        book.earlier[account].agreement = 0;
        if (!allRoles) return Unpaid(work.agreement, 0);

        (bool listed, uint256 i) = turnOf(book, account);
        if (listed) book.turns[i].inclusions = 0;
        book.earlier[account].inclusions = 0;
    }

    function unpaid(Book storage book, address account) internal view returns (Unpaid memory work) {
        work = book.earlier[account];
        (bool seated, uint256 j) = Panels.find(book.panel, account);
        if (seated) work.agreement += _agreementAt(book, j);
        (bool listed, uint256 i) = turnOf(book, account);
        if (listed) work.inclusions += book.turns[i].inclusions;
    }

    function turnOf(Book storage book, address account) internal view returns (bool listed, uint256 turn) {
        for (; turn < book.aggregators; ++turn) if (book.turns[turn].aggregator == account) return (true, turn);
    }

    /// @notice The panel's members, with their priors as they stand.
    function sources(Book storage book) internal view returns (Member[] memory members) {
        bytes memory code = book.panel.code;
        members = new Member[](Panels.size(code));
        for (uint256 j = 0; j < members.length; ++j) {
            // slither-disable-next-line unused-return
            (address source, ) = Panels.memberAt(code, j);
            members[j] = Member(source, _priorAt(book, j));
        }
    }

    function currentRoster(Book storage book) internal view returns (Roster memory) {
        address[] memory aggregators = new address[](book.aggregators);
        for (uint256 i = 0; i < aggregators.length; ++i) aggregators[i] = book.turns[i].aggregator;
        return Roster(book.panel, aggregators, book.quorum, book.minAnswers);
    }

    /// @dev What to add to a word to move its included seats' priors. A fall wraps around, and the sum wraps back.
    function _priorChanges(uint256 scores, uint256 included) private pure returns (uint256 changes) {
        unchecked {
            for (uint256 unit = 1; included != 0; unit <<= LANE_BITS) {
                if (included & 1 != 0) {
                    (uint256 prior, uint256 answered) = (scores & PRIOR_MASK, uint16(scores >> PRIOR_BITS));
                    uint256 quality = answered == 0 ? 0 : uint256(uint32(scores >> Ledger.AGREEMENT_AT)) / answered;
                    changes += (Priors.next(prior, quality) - prior) * unit;
                }
                included >>= 1;
                scores >>= LANE_BITS;
            }
        }
    }

    function _priorAt(Book storage book, uint256 j) private view returns (uint16) {
        return uint16((book.seats[j / 4] >> (LANE_BITS * (j % 4))) & PRIOR_MASK);
    }

    function _agreementAt(Book storage book, uint256 j) private view returns (uint96) {
        return uint96((book.seats[j / 4] >> (LANE_BITS * (j % 4) + PRIOR_BITS)) & AGREEMENT_MASK);
    }
}
