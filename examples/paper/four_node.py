"""The network of the paper's Figure 1, on the paths of its Figure 2, by its three methods."""

from pathlib import Path

import fibreopt

HERE = Path(__file__).parent
METHODS = {
    "SAL": {"method": "sal", "iterations": 100_000},
    "SA": {"method": "sa", "moves": ["reassign_link_randomly"], "iterations": 5000},
    "SA with our greedy link move": {"method": "sa", "iterations": 1000},
    "ILP": {"method": "ilp", "epsilon": True, "cold_start": True},
}

if __name__ == "__main__":
    problem = fibreopt.read(HERE / "figure1.json")
    for name, options in METHODS.items():
        design = fibreopt.solve(problem, paths=HERE / "figure2-paths.json", **options).design
        print(f"{name}: {design.cost:g}, with the fibres {design.fibres}")
    design = fibreopt.solve(problem, iterations=1000).design
    print(f"Over all routes: {design.cost:g}, with the fibres {design.fibres}")
