"""Step 5 of docs/tutorial.md: how long should a driver wait before trying the next station?"""

from datetime import timedelta

from step4_road import build

import speedpy as sp

if __name__ == "__main__":
    study = sp.compare(
        build,
        sweep={"patience": [0, 20, 60]},
        replications=10,
        warmup=timedelta(hours=4),
        best={"office.delay": "min"},
        ranks=2,
        out="study",
    )
    for name, experiment in study.experiments.items():
        print(f"{name:12} {experiment.summary['office.delay']} minutes")
    print(study.rankings["office.delay"])
    study.write_report("study.html", overwrite=True)
