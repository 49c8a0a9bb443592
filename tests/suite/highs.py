"""Prints the optimum that HiGHS finds for each file, or else its status."""

import sys

import highspy

for path in sys.argv[1:]:
    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    highs.setOptionValue("mip_rel_gap", 0.0)
    if highs.readModel(path) != highspy.HighsStatus.kOk:
        sys.exit(f"HiGHS has trouble reading {path}")
    highs.run()
    status = highs.modelStatusToString(highs.getModelStatus()).lower()
    print(highs.getObjectiveValue() if status == "optimal" else status)
