"""Runs the RUN lines of every .test and .qmod file outside the Inputs folders, in bash.

qmod, FileCheck, not and split-file are on the PATH. Besides lit's own %s, %S and %t there are
%{root} (the checkout), %{build}, %{python} and %{each_model} (see Inputs/each_model.sh).
"""
import os
import sys

import lit.formats

config.name = "qmod"
config.test_format = lit.formats.ShTest(execute_external=True)
config.suffixes = [".test", ".qmod"]
config.excludes = ["Inputs"]
config.test_source_root = os.path.join(config.project_root, "tests", "lit")
config.test_exec_root = os.path.join(config.build_root, "tests", "lit")
config.environment["PATH"] = os.pathsep.join(
    [os.path.join(config.build_root, "bin"), config.llvm_tools, os.environ["PATH"]]
)
config.substitutions += [
    ("%{root}", config.project_root),
    ("%{build}", config.build_root),
    ("%{python}", sys.executable),
    ("%{each_model}", "bash " + os.path.join(config.test_source_root, "Inputs", "each_model.sh")),
]
