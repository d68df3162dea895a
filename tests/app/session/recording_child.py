"""Records in real time until it is killed, and prints what it has handed over. Run by the tests."""

import sys
import time
from dataclasses import replace

from app.session import Recorder
from tests.app.session.planted import INFO, feed

RATE, SIZE = 51_200, 1024


def main(path, size_limit=None):
    recorder = Recorder(path, replace(INFO, rate=float(RATE)))
    if size_limit:
        import resource

        resource.setrlimit(resource.RLIMIT_FSIZE, (int(size_limit),) * 2)
    began, count = time.monotonic(), 0
    while not recorder.failed:
        feed(recorder, count * SIZE, (count + 1) * SIZE, SIZE)
        count += 1
        recorder.trend(count * SIZE, count, [1, 1j], [1, 1])
        if count % 37 == 1:
            recorder.log("step", count * SIZE, {"number": count // 37, "text": "x" * 3000})
            if recorder.sync(60):
                print("step", count // 37, flush=True)
        print("samples", count * SIZE, flush=True)
        time.sleep(0.001 if size_limit else max(0, began + count * SIZE / RATE - time.monotonic()))
    recorder.close()
    print(*recorder.messages())


if __name__ == "__main__":
    main(*sys.argv[1:])
