"""What the two processes exchange: a line of JSON, then the bytes of one array if it announces one."""

import json
from typing import IO, Any

import numpy as np
from numpy.typing import NDArray

Message = dict[str, Any]


def send(pipe: IO[bytes], message: Message, array: NDArray[Any] | None = None) -> None:
    if array is not None:
        message = {**message, "array": [array.dtype.str, array.shape]}
    pipe.write(json.dumps(message).encode() + b"\n")
    if array is not None:
        pipe.write(np.ascontiguousarray(array).reshape(-1).view(np.uint8).data)
    pipe.flush()


def receive(pipe: Any) -> tuple[Message, NDArray[Any] | None]:
    """Raises `EOFError` once the other process has gone."""
    line = pipe.readline()
    if not line.endswith(b"\n"):
        raise EOFError
    message = json.loads(line)
    if "array" not in message:
        return message, None
    dtype, shape = message["array"]
    array = np.empty(shape, dtype)
    if pipe.readinto(array.reshape(-1).view(np.uint8).data) != array.nbytes:
        raise EOFError
    return message, array
