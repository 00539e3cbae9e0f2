# From the checkout: conda env create -f environment.yml
# The versions are those of the lock, requirements.txt. We have run the pip step, but not conda itself.
name: segregation
channels:
  - conda-forge
  - nodefaults
dependencies:
  - python=3.12
  - numpy=2.4
  - numba=0.68
  - jupyterlab=4.7
  - matplotlib=3.11
  - papermill=2.7
  - nbval=0.11
  - pip
  - pip:
      - "--only-binary=:all:"
      - contourpy==1.3.3
      - editables==0.6
      - hatchling==1.33.0
      - hypothesis==6.177.1
      - ipykernel==7.4.0
      - ipywidgets==8.1.9
      - latex2mathml==3.81.1
      - mypy==2.5.0
      - nbconvert==7.18.0
      - nbformat==5.11.1
      - pypdfium2==5.15.2
      - pytest==9.2.0
      - pytest-xdist==3.9.0
      - ruff==0.17.8
      - scipy==1.17.1
      - z3-solver==5.5.0.0
      - ziamath==0.13
      - --editable .
