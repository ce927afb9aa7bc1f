"""Linear policies in the files of Unitree and of Holosoma. The action is the observation times a matrix."""

import json

import numpy as np
import pytest
import yaml


def write_network(path, matrix, **metadata):
    onnx = pytest.importorskip("onnx", reason="writes the policy: pip install onnx onnxruntime")
    pytest.importorskip("onnxruntime", reason="runs the policy: pip install onnxruntime")
    ends = zip(("obs", "act"), matrix.shape, strict=True)
    source, sink = (onnx.helper.make_tensor_value_info(name, onnx.TensorProto.FLOAT, [1, size]) for name, size in ends)
    weights = onnx.numpy_helper.from_array(matrix.astype(np.float32), "weights")
    node = onnx.helper.make_node("MatMul", ["obs", "weights"], ["act"])
    graph = onnx.helper.make_graph([node], "policy", [source], [sink], [weights])
    model = onnx.helper.make_model(graph, ir_version=8, opset_imports=[onnx.helper.make_opsetid("", 13)])
    onnx.helper.set_model_props(model, {key: json.dumps(value) for key, value in metadata.items()})
    path.parent.mkdir(parents=True, exist_ok=True)
    onnx.save(model, path)
    return path


def write_unitree(folder, matrix, **changes):
    joints = matrix.shape[1]
    sizes = dict.fromkeys(("base_ang_vel", "projected_gravity", "velocity_commands"), 3)
    sizes |= dict.fromkeys(("joint_pos_rel", "joint_vel_rel", "last_action"), joints)
    deployment = {
        "joint_ids_map": list(range(joints)),
        "step_dt": 0.02,
        "stiffness": [10.0 + index for index in range(joints)],
        "damping": [0.5] * joints,
        "default_joint_pos": [0.1] * joints,
        "actions": {"JointPositionAction": {"scale": [0.5] * joints}},
        "observations": {name: {"scale": [1.0] * size, "history_length": 1} for name, size in sizes.items()},
    }
    (folder / "params").mkdir(parents=True)
    (folder / "params/deploy.yaml").write_text(yaml.safe_dump(deployment | changes, sort_keys=False))
    return write_network(folder / "exported/policy.onnx", matrix)
