"""The cost of one hop and of training, beside MNE's CSP with scikit-learn's LDA, on the simulated person.

    python scripts/bench_decoder_speed.py [--decoder NAME] [--most-trials 1400]

Times are processor time on one thread, and the best of several tries in which the two sides take turns.
"""

import argparse
import sys
import time
import tracemalloc
from pathlib import Path

import mne
import numpy as np
import suites
from scipy import signal
from sklearn.model_selection import cross_val_score
from threadpoolctl import threadpool_limits

import onlinebci
from onlinebci.control.cued import CuedControl
from onlinebci.decoding.interface import Settings
from onlinebci.decoding.signal.filters import butterworth

sys.path.append(str(Path(__file__).resolve().parents[1]))
from tests.simulation import simulate


def best_seconds(tries, *jobs):
    times = np.zeros((tries, len(jobs)))
    for row in times:
        for index, job in enumerate(jobs):
            start = time.process_time()
            job()
            row[index] = time.process_time() - start
    return times.min(axis=0)


def hop_costs(decoder):
    run = simulate(40)
    model, peer = onlinebci.train(run, decoder), suites.csp_lda(8).fit(*suites.epochs(run, 4))
    hop = model.layout.hop
    hops = [run.data[:, first : first + hop] for first in range(0, 2000 * hop, hop)]

    def cued():
        engine, none_lost = CuedControl(model, run.ch_names, run.sfreq, Settings()), np.zeros(hop, dtype=bool)
        for cue in run.cues:
            engine.cue(cue)
        for x in hops:
            engine.push(x, none_lost)

    def choosing():
        chooser = onlinebci.Chooser(model, list("abcdef"), run.ch_names, run.sfreq, unattended=True, seed=0)
        for x in hops:
            chooser.push(x)

    def free():
        stream = onlinebci.Decoder(model, run.ch_names, run.sfreq, free=True)
        for x in hops:
            stream.push(x)

    def theirs():
        sos = butterworth(8, 30, run.sfreq).coefficients
        state, window = np.zeros((len(sos), 8, 2)), np.ones((8, round(2 * run.sfreq)))
        for x in hops:
            filtered, state = signal.sosfilt(sos, x, zi=state)
            window = np.hstack([window[:, hop:], filtered])
            peer.predict_proba(window[None])

    return 1e6 * best_seconds(9, cued, choosing, free, theirs) / len(hops)


def training_costs(decoder):
    run = simulate(140)
    return best_seconds(
        3, lambda: onlinebci.train(run, decoder), lambda: cross_val_score(suites.csp_lda(8), *suites.epochs(run, 4))
    )


def growth(decoder, trials):
    run = simulate(trials)
    (seconds,) = best_seconds(1, lambda: onlinebci.train(run, decoder))
    tracemalloc.start()
    onlinebci.train(run, decoder)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return seconds, peak / 1e6


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--decoder", default="csp")
    parser.add_argument("--most-trials", type=int, default=1400, help="0 skips the test of growth")
    options = parser.parse_args()
    mne.set_log_level("ERROR")
    with threadpool_limits(1):
        *each, theirs = hop_costs(options.decoder)
        for way, ours in zip(("with cues", "choosing", "in free control"), each, strict=True):
            print(f"one hop {way}: {ours:.0f} us; the peer: {theirs:.0f} us; ratio {ours / theirs:.2f}", flush=True)
        ours, theirs = training_costs(options.decoder)
        print(f"training on 140 trials: {ours:.2f} s; one 5-fold candidate: {theirs:.2f} s; ratio {ours / theirs:.1f}")
        for trials in (options.most_trials // 10, options.most_trials) if options.most_trials else ():
            print("{} trials: {:.1f} s, {:.0f} MB at the peak".format(trials, *growth(options.decoder, trials)))


if __name__ == "__main__":
    main()
