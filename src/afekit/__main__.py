from afekit.cli import main

main()
