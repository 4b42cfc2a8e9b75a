"""A PowerPoint deck for each class in the lecturer's guide, from the chapters' stored outputs. `make slides`."""

import argparse
from pathlib import Path

from decks.drawing import deck
from decks.outline import outline
from decks.plans import lessons
from delivery import deliver, plain_errors

if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    with plain_errors():
        deliver(parser.parse_args().folder, {lesson.file: deck(outline(lesson)) for lesson in lessons()})
