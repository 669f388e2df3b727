# All that the notebooks need, to run them and to check them with nbval.
name: ccs_lib
channels:
  - conda-forge
  - nodefaults
dependencies:
  - python>=3.11
  # The dependencies in pyproject.toml
  - charset-normalizer>=3.4
  - cloudpickle>=3.0
  - ipykernel>=6.17
  - ipython>=7.34
  - joblib>=1.5
  - jupyter_client>=7.4.9
  - llvmlite>=0.44
  - matplotlib>=3.9
  - nbclient>=0.10
  - nbformat>=5.10
  - numba>=0.61
  - numpy>=2.0
  - openpyxl>=3.1
  - orjson>=3.10
  - pandas>=2.2.2
  - papermill>=2.6
  - pebble>=5.2
  - pillow>=10
  - psutil>=5.9
  - pysoundfile>=0.13
  - pyzmq>=25
  - scikit-learn>=1.6
  - scipy>=1.14
  - sympy>=1.13
  - threadpoolctl>=3.5
  - tqdm>=4.66
  - xopen>=2.0
  # To open the notebooks
  - ipywidgets>=8.1
  - jupyterlab>=4.2
  # For EEG files, the rival Picard, and the stained slide of notebook 17
  - mne-base>=1.8
  - python-picard>=0.8
  - scikit-image>=0.24
  # To check their outputs
  - nbval>=0.11
  - pytest>=8.4
  - pytest-xdist>=3.6
  # The project itself
  - pip
  - pip:
      - --editable .
