import dataclasses

import pandas as pd
import pytest
from support import four_node

import fibreopt


def test_each_table_makes_a_dataframe_and_the_materials_add_up():
    result = fibreopt.solve(four_node(), iterations=300)
    frames = {name: pd.DataFrame(table) for name, table in fibreopt.design_tables(result).items()}
    links = frames["links"].set_index("link")
    assert links.fibres[links.fibres > 0].to_dict() == result.design.fibres
    assert frames["lightpaths"].demand.value_counts().to_dict() == {"D1": 70, "D2": 50, "D3": 40}
    assert frames["materials"].cost.sum() == result.design.cost


def test_a_design_that_fails_verification_gives_no_tables():
    design = fibreopt.solve(four_node(), iterations=0).design
    with pytest.raises(fibreopt.VerificationError):
        fibreopt.design_tables(dataclasses.replace(design, cost=1))
