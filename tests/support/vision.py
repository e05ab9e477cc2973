"""What OpenCV makes of a picture, for each of our stages."""

import cv2
import numpy as np

SQUARE = np.ones((3, 3), np.uint8)
ORANGE = {"hue": (5, 25), "saturation": (100, 255), "value": (100, 255)}


def rgb(picture):
    return np.dstack([picture] * 3) if picture.ndim == 2 else picture


def grey(picture):
    return cv2.cvtColor(rgb(picture), cv2.COLOR_RGB2GRAY)


def sobel(picture):
    x, y = (cv2.Sobel(grey(picture), cv2.CV_16S, *order) for order in ((1, 0), (0, 1)))
    return cv2.convertScaleAbs(abs(x) + abs(y))


def hsv(picture, **spans):
    (low, high), *others = (ORANGE | spans).values()
    converted = cv2.cvtColor(rgb(picture), cv2.COLOR_RGB2HSV)
    hues = [(low, high)] if low <= high else [(low, 180), (0, high)]
    return np.max([cv2.inRange(converted, *zip(hue, *others, strict=True)) for hue in hues], 0)


OPENCV = {
    "grey": grey,
    "gauss3": lambda picture: cv2.GaussianBlur(picture, (3, 3), 0),
    "gauss5": lambda picture: cv2.GaussianBlur(picture, (5, 5), 0),
    "median": lambda picture: cv2.medianBlur(picture, 3),
    "sharpen": lambda picture: cv2.filter2D(
        picture, -1, np.array([[0, -1, 0], [-1, 5, -1], [0, -1, 0]])
    ),
    "sobel": sobel,
    "canny": lambda picture, level=150: cv2.Canny(grey(picture), level, level),
    "threshold": lambda picture, level=127: cv2.threshold(
        grey(picture), level, 255, cv2.THRESH_BINARY
    )[1],
    "erode": lambda picture: cv2.erode(picture, SQUARE),
    "dilate": lambda picture: cv2.dilate(picture, SQUARE),
    "hsv": hsv,
}


def filtered(picture, *names):
    for name in names:
        picture = OPENCV[name](np.ascontiguousarray(picture))
    return rgb(picture)


def blobs(mask, min_area=0):
    """As the results have them, the largest first."""
    _, _, stats, centroids = cv2.connectedComponentsWithStats(mask.astype(np.uint8))
    names = ("x", "y", "width", "height", "area", "cx", "cy")
    found = [
        dict(zip(names, (*map(int, box), *map(float, centre)), strict=True))
        for box, centre in zip(stats[1:], centroids[1:], strict=True)
    ]
    return sorted(
        (each for each in found if each["area"] >= min_area), key=lambda each: -each["area"]
    )


def assert_largest(records, expected, most):
    """Of blobs with one area, any may come first."""
    assert [each["area"] for each in records] == [each["area"] for each in expected[:most]]
    left = list(expected)
    for record in records:
        close = [each for each in left if all(abs(each[n] - record[n]) < 0.01 for n in each)]
        assert close, record
        left.remove(close[0])


def with_boxes(picture, records):
    picture = rgb(picture).copy()
    for each in records:
        cv2.rectangle(picture, [each[name] for name in ("x", "y", "width", "height")], (0, 255, 0))
    return picture
