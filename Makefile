# Each target does its own set-up, into .venv. Pass options with ARGS, as in: make demo ARGS="--scenario walk"

PYTHON ?= python3
VENV := .venv
BIN := $(VENV)/bin

# A sourced ROS 2 is used as it is. Without one, rclpy comes from wheels.
ifdef ROS_DISTRO
VENV_FLAGS := --system-site-packages
else
ROS_EXTRA := [ros]
endif

.PHONY: demo test test-slow kernels lint clean

demo: $(VENV)/installed
	$(BIN)/surefoot demo $(ARGS)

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
