"""Install blocks/ and graphs/ under names that a user's own blocks.py cannot shadow."""

from setuptools import find_packages, setup

FOLDERS = {"blockflow": "blockflow", "blockflow_blocks": "blocks", "blockflow_graphs": "graphs"}

setup(
    package_dir=FOLDERS,
    packages=[*FOLDERS, *(f"{name}.{sub}" for name, folder in FOLDERS.items() for sub in find_packages(folder))],
)
