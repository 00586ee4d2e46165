from windmast.cli import main

main()
