"""Write a run's files as the MRCLAM data set names and lays them out."""

import numpy as np

EPOCH = 1248444175.0


def write_run(run, folder):
    folder.mkdir(parents=True, exist_ok=True)

    def save(name, rows, formats):
        heading = "A made-up run\nData Format:\nSubject #    Barcode #"
        np.savetxt(folder / name, rows, formats, " \t ", " \n", heading)

    save("Barcodes.dat", [(n, code) for code, n in run.subjects.items()], "%3d")
    landmarks = [(n, x, y, 1e-4, 1e-4) for n, (x, y) in run.landmarks.items()]
    save("Landmark_Groundtruth.dat", landmarks, ["%3d"] + ["%.8f"] * 4)
    for number, robot in enumerate(run.robots, 1):
        for kind, rows, formats in (
            ("Odometry", robot.speeds, "%.3f"),
            ("Measurement", robot.readings, ["%.3f", "%3d", "%.3f", "%.3f"]),
            ("Groundtruth", robot.truth, ["%.3f"] + ["%.8f"] * 3),
        ):
            stamped = np.column_stack([rows[:, 0] + EPOCH, rows[:, 1:]])
            save(f"Robot{number}_{kind}.dat", stamped, formats)
    return folder
