"""Build a wheel from the sdist, and run the tests against it instead of the checkout.

python tests/other_builds.py {wheel,portable,asan} [pytest arguments]
"""

import os
import subprocess
import sys
import tempfile
import zipfile
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
SANITIZE = "-fsanitize=address -fno-omit-frame-pointer -g1"
BUILDS = {
    "wheel": {},
    "portable": {"SKNSS_PORTABLE": "1"},
    "asan": {"CFLAGS": SANITIZE, "CXXFLAGS": SANITIZE, "LDFLAGS": "-fsanitize=address"},
}


def library(name):
    return subprocess.check_output(["gcc", f"-print-file-name={name}"], text=True).strip()


def main(build, *arguments):
    with tempfile.TemporaryDirectory() as folder:
        command = [sys.executable, "-m", "build", "--quiet", "--outdir", folder, ROOT]
        subprocess.run(command, env=os.environ | BUILDS[build], cwd=folder, check=True)
        site = Path(folder, "site")
        zipfile.ZipFile(next(Path(folder).glob("*.whl"))).extractall(site)
        # PYTHONSAFEPATH keeps the checkout, the current folder, off the path.
        environment = os.environ | {"PYTHONPATH": str(site), "PYTHONSAFEPATH": "1"}
        if build == "asan":
            environment["LD_PRELOAD"] = f"{library('libasan.so')} {library('libstdc++.so')}"
            environment["ASAN_OPTIONS"] = "detect_leaks=0"  # Python itself leaks at exit
        check = (
            f"from sknss import _kernels as k; assert k.__file__.startswith({str(site)!r}), k.__file__; "
            "print('OpenMP:', k.OPENMP, ' floats to a vector:', k.LANES)"
        )
        subprocess.run([sys.executable, "-c", check], env=environment, cwd=ROOT, check=True)
        tests = [sys.executable, "-m", "pytest", *(arguments or ["tests"])]
        return subprocess.run(tests, env=environment, cwd=ROOT).returncode


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
