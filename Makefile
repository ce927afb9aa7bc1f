# Each target does its own set-up, into .venv. Pass options with ARGS, as in: make demo ARGS="--scenario walk"

PYTHON ?= python3
VENV := .venv
BIN := $(VENV)/bin
CONDA := $(shell command -v micromamba || command -v mamba || command -v conda || echo "$${MAMBA_EXE:-$$CONDA_EXE}")
GAZEBO_PACKAGES ?= gz-sim=10 gz-math-python sdformat-python python=3.11

# A sourced ROS 2 is used as it is. Without one, rclpy comes from wheels.
ifdef ROS_DISTRO
VENV_FLAGS := --system-site-packages
else
ROS_EXTRA := [ros]
endif

.PHONY: demo gazebo gazebo-install test test-slow kernels lint clean

demo: $(VENV)/installed
	$(BIN)/surefoot demo $(ARGS)

gazebo: gazebo-install
	$(BIN)/surefoot demo --sim gazebo $(ARGS)

# Surefoot looks into $(VENV)/gazebo by itself, so nothing needs activating.
gazebo-install: $(VENV)/installed
	@$(BIN)/python -m surefoot.sim.gazebo.install || { \
	  test -z "$$SUREFOOT_GAZEBO" || exit 1; \
	  test -n "$(CONDA)" || { \
	    echo "To install Gazebo from conda-forge, micromamba, mamba or conda must be on the PATH, and none is."; \
	    echo "Get micromamba, which is one file: https://mamba.readthedocs.io/en/latest/installation/micromamba-installation.html"; \
	    exit 1; } >&2; \
	  echo "Installing it from conda-forge into $(VENV)/gazebo, which takes 3 GB."; \
	  rm -rf $(VENV)/gazebo && \
	  "$(CONDA)" create --yes --quiet --prefix "$(CURDIR)/$(VENV)/gazebo" --override-channels --channel conda-forge $(GAZEBO_PACKAGES) && \
	  $(BIN)/python -m surefoot.sim.gazebo.install; }

test: $(VENV)/developer kernels
	$(BIN)/pytest -n 2 -m "not slow" $(ARGS)

test-slow: $(VENV)/developer kernels
	$(BIN)/pytest -n 2 -m slow $(ARGS)

lint: $(VENV)/developer
	$(BIN)/ruff check .
	$(BIN)/mypy

clean:
	rm -rf $(VENV) build src/*.egg-info

$(VENV)/installed: setup.py
	$(PYTHON) -m venv $(VENV_FLAGS) $(VENV)
	$(BIN)/pip install --editable ".$(ROS_EXTRA)"
	touch $@

$(VENV)/developer: $(VENV)/installed
	$(BIN)/pip install --editable ".[dask,dev,unitree]"
	touch $@

# Fills the kernels' cache, so that no test waits for the compiler.
kernels: $(VENV)/installed
	$(BIN)/python -c "import surefoot; surefoot.Controller(surefoot.Robot.load('humanoid'))"
