# For conda users: conda env create --file environment.yml
name: rsnb
channels:
  - conda-forge
dependencies:
  - python>=3.11
  - numpy>=2.0
  - scipy>=1.15
  - lazy-loader>=0.4
  - matplotlib>=3.9
  - pillow>=10.0
  - seaborn>=0.13.2
  - pandas>=2.2.2
  - papermill>=2.6
  - nbconvert>=7.16.5
  - nbformat>=5.10
  - ipykernel>=6.29
  - ipython>=8.20
  - jupyter_client>=8.6
  - jupyter_core>=5.7
  - jupytext>=1.16
  - jinja2>=3.1
  - pygments>=2.17
  - click>=8.1
  - pyyaml>=6.0
  - tqdm>=4.66
  - cloudpickle>=3.0
  - openpyxl>=3.1.5
  - simpy>=4.1.1
  - jupyterlab>=4.2
  - ipywidgets>=8.1
  - pip
  - pip:
      - --editable .
