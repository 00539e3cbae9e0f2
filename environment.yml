# conda supplies Python, and pip the same pinned set that make installs. From the checkout:
#   conda env create -f environment.yml && conda activate segregation
#   pip install --no-deps --no-build-isolation --editable .
name: segregation
channels:
  - conda-forge
dependencies:
  - python=3.12
  - pip
  - pip:
      - -r requirements.txt
