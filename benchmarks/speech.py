"""The paper's spoken-word classification in miniature, on synthetic speech.

    python -m benchmarks.speech [--small]

Needs espeak-ng on the PATH and `pip install '.[benchmarks]'`.
"""

from __future__ import annotations

import argparse
import io
import shutil
import subprocess
import time
import wave
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from python_speech_features import mfcc
from scipy.signal import lfilter, resample_poly
from tqdm import tqdm

import swag
from swag.compare.classification import classify, rule_name

WORDS = ("yes", "no", "up", "down", "left", "right", "on", "off", "stop", "go")
ACCENTS = ("en-gb", "en-us", "en-gb-scotland", "en-gb-x-rp", "en-gb-x-gbclan", "en-gb-x-gbcwmd", "en-029")
RATE = 16_000
COEFFICIENTS = 13
CLIP_SECONDS = 0.8
PUBLISHED = {
    "SWAG": 0.75,
    "Core shrinkage": 0.65,
    "Greene-Rayens": 0.55,
    "Kronecker": 0.49,
    "Sample": 0.33,
    "Pooled": 0.27,
}


@dataclass(frozen=True)
class Size:
    frames: int
    training: int
    test: int
    iterations: int


FULL = Size(frames=16, training=230, test=100, iterations=500)
SMALL = Size(frames=3, training=45, test=10, iterations=200)


def voices() -> list[str]:
    listed = subprocess.run(["espeak-ng", "--voices=variant"], capture_output=True, text=True, check=True)
    return sorted(line.split("!v/")[1].split("  ")[0].strip() for line in listed.stdout.splitlines()[1:])


def utterance(word: str, voice: str, rng: np.random.Generator) -> np.ndarray:
    """One clip: a random accent, speed, pitch, onset and loudness, in coloured noise at 5 to 25 dB."""
    command = ["espeak-ng", "--stdout", "-v", f"{rng.choice(ACCENTS)}+{voice}"]
    command += ["-s", str(rng.integers(120, 221)), "-p", str(rng.integers(20, 81)), word]
    spoken = subprocess.run(command, capture_output=True, check=True).stdout
    with wave.open(io.BytesIO(spoken)) as file:
        samples = np.frombuffer(file.readframes(len(spoken)), dtype=np.int16)
        sound = resample_poly(samples.astype(float), RATE, file.getframerate())
    loud = np.flatnonzero(np.abs(sound) > 0.02 * np.abs(sound).max())
    clip = np.zeros(int(CLIP_SECONDS * RATE))
    sound = sound[loud[0] : loud[-1] + 1][: len(clip)]
    onset = rng.integers(len(clip) - len(sound) + 1)
    clip[onset : onset + len(sound)] = sound / sound.std()
    noise = lfilter([1.0], [1.0, -rng.uniform(0, 0.95)], rng.standard_normal(len(clip)))
    return (clip + noise / noise.std() * 10 ** (-rng.uniform(5, 25) / 20)) * 10 ** rng.uniform(-0.5, 0.5)


def features(clip: np.ndarray, frames: int) -> np.ndarray:
    """Coefficients x frames, from windows that tile the clip."""
    window = CLIP_SECONDS / frames
    points = 2 ** int(np.ceil(np.log2(window * RATE)))
    cepstra = mfcc(clip, RATE, window, window, numcep=COEFFICIENTS, nfft=points, winfunc=np.hamming)
    return cepstra[:frames].T


def record(speakers: Sequence[str], count: int, frames: int, rng: np.random.Generator) -> swag.Data:
    return swag.Data.from_arrays(
        {
            word: [features(utterance(word, speakers[i % len(speakers)], rng), frames) for i in range(count)]
            for word in tqdm(WORDS, desc=f"{count} utterances a word")
        }
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--small", action="store_true", help="a quick run that only proves the script")
    parser.add_argument("--seed", type=int, default=0)
    args = parser.parse_args()
    if not shutil.which("espeak-ng"):
        parser.error("espeak-ng is not on the PATH. Install it with your system's package manager.")
    size, rng = SMALL if args.small else FULL, np.random.default_rng(args.seed)

    speakers = list(rng.permutation(voices()))
    held_out, heard = speakers[: len(speakers) // 4], speakers[len(speakers) // 4 :]
    training, test = (
        record(heard, size.training, size.frames, rng),
        record(held_out, size.test, size.frames, rng),
    )
    started = time.process_time()
    fit = swag.fit(
        training, sampler="gibbs", chains=2, iterations=size.iterations, burn_in=size.iterations // 2, thin=5
    )
    seconds = time.process_time() - started
    result = classify(fit, test)

    print(
        f"Synthetic speech, {COEFFICIENTS} x {size.frames} MFCCs. For each word, {size.training} "
        f"utterances by "
        f"{len(heard)} voices train and {size.test} by {len(held_out)} other voices test.\n"
        f"SWAG: 2 chains of {size.iterations} iterations in {seconds:.0f} s of CPU. {fit.verdict.headline}\n"
    )
    table = result.accuracy.assign(**{"paper, real speech": PUBLISHED}).rename(index=rule_name)
    print(table.to_string(float_format="{:.3f}".format, na_rep=""), "", result.headline, sep="\n")
    print(*(f"{name}: {reason}" for name, reason in result.absent.items()), sep="\n")
    print(result.rates.loc[[name for name in PUBLISHED if name not in result.absent]].round(2).to_string())


if __name__ == "__main__":
    main()
