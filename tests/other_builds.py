"""Build a wheel from the sdist, and run the tests against it instead of the checkout.

python tests/other_builds.py {wheel,portable,asan,lowest} [pytest arguments]
"""

import os
import subprocess
import sys
import tempfile
import tomllib
import zipfile
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
SANITIZE = "-fsanitize=address -fno-omit-frame-pointer -g1"
BUILDS = {
    "wheel": {},
    "lowest": {},
    "portable": {"SKNSS_PORTABLE": "1"},
    "asan": {"CFLAGS": SANITIZE, "CXXFLAGS": SANITIZE, "LDFLAGS": "-fsanitize=address"},
}


def library(name):
    return subprocess.check_output(["gcc", f"-print-file-name={name}"], text=True).strip()


def lowest_python(folder):
    """Make an environment with the lowest version of everything that pyproject.toml names."""
    settings = tomllib.loads((ROOT / "pyproject.toml").read_text())
    needs = [*settings["build-system"]["requires"], *settings["project"]["dependencies"]]
    needs += [need for extra in settings["project"]["optional-dependencies"].values() for need in extra]
    pins = [need.replace(">=", "==") for need in needs if ">=" in need]
    python = Path(folder, "lowest", "bin", "python")
    subprocess.run([sys.executable, "-m", "venv", python.parents[1]], check=True)
    subprocess.run([python, "-m", "pip", "install", "--quiet", "build", *pins], check=True)
    print("Lowest versions:", *pins, flush=True)
    return python


def main(build, *arguments):
    with tempfile.TemporaryDirectory() as folder:
        python = lowest_python(folder) if build == "lowest" else sys.executable
        command = [python, "-m", "build", "--quiet", "--outdir", folder, ROOT]
        command += ["--no-isolation"] if build == "lowest" else []
        subprocess.run(command, env=os.environ | BUILDS[build], cwd=folder, check=True)
        site = Path(folder, "site")
        zipfile.ZipFile(next(Path(folder).glob("*.whl"))).extractall(site)
        # PYTHONSAFEPATH keeps the checkout, the current folder, off the path.
        environment = os.environ | {
            "PYTHONPATH": str(site),
            "PYTHONSAFEPATH": "1",
            "OMP_WAIT_POLICY": "passive",
        }
        if build == "asan":
            environment["LD_PRELOAD"] = f"{library('libasan.so')} {library('libstdc++.so')}"
            environment["ASAN_OPTIONS"] = "detect_leaks=0"  # Python itself leaks at exit
        check = (
            f"from sknss import _kernels as k; assert k.__file__.startswith({str(site)!r}), k.__file__; "
            "print('OpenMP:', k.OPENMP, ' floats to a vector:', k.LANES)"
        )
        subprocess.run([python, "-c", check], env=environment, cwd=ROOT, check=True)
        if not arguments:
            for demo in ([ROOT / "examples" / "demo.py"], ["-m", "sknss", "demo"]):
                subprocess.run([python, *demo], env=environment, cwd=folder, check=True)
        tests = [python, "-m", "pytest", *(arguments or ["tests", "--numprocesses", "2"])]
        return subprocess.run(tests, env=environment, cwd=ROOT).returncode


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
