# conda env create -f environment.yml && conda activate least-squares && lecturelib lab
# The list follows pyproject.toml; a test fails when the two differ.
name: least-squares
channels:
  - conda-forge
dependencies:
  - python>=3.11
  - alembic>=1.13
  - charset-normalizer>=3.3
  - ipykernel>=6.29
  - ipython>=8.20
  - ipywidgets>=8.1
  - jinja2>=3.1
  - jupyter_client>=8.6
  - jupyterlab>=4.4,<4.8
  - jupytext>=1.17
  - latex2mathml>=3.77
  - markdown-it-py>=3
  - matplotlib-base>=3.9 # "matplotlib" would add Qt, which no lesson uses
  - mdit-py-plugins>=0.4
  - nbclient>=0.10
  - nbconvert>=7.16
  - nbformat>=5.10
  - nbgrader>=0.9.5
  - numpy>=2.0
  - openpyxl>=3.1
  - pandas>=2.2
  - pillow>=10.3
  - platformdirs>=4
  - psutil>=5.9
  - pygments>=2.15
  - pyyaml>=6
  - scipy>=1.16
  - sqlalchemy>=2.0
  - tqdm>=4.66
  - traitlets>=5.14
  - pip
  - pip:
      - -e .
