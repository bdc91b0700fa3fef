"""Rank the high-frequency classifier's settings: `python -m training.hf_settings` in `tests`.

Each of 18 candidates is scored on PTB, leaving out one patient at a time. The best score is
optimistic, because it also made the choice; `benchmarks.hf_accuracy --nested` gives a fair one.
"""

from benchmarks.hf_accuracy import balanced_accuracy, candidate_settings, read_ptb


def main():
    scored = [
        (balanced_accuracy(rows, settings), rows.features.shape[1], settings)
        for rows, settings in candidate_settings(*read_ptb())
    ]
    print("| Features | Weight of the lead's own direction | Shrinkage | Balanced accuracy, % |")
    print("|---|---|---|---|")
    for score, n_features, settings in sorted(scored, key=lambda row: -row[0]):
        print(
            f"| {n_features} | {settings.lead_weight} | {settings.shrinkage} | {100 * score:.1f} |"
        )


if __name__ == "__main__":
    main()
