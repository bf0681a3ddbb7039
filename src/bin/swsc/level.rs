//! The flags `-1` to `-9`, of which the last one counts.

use clap::{Arg, ArgAction, ArgMatches, Command, Error};

const DIGITS: [&str; 9] = ["1", "2", "3", "4", "5", "6", "7", "8", "9"];

pub struct Level(pub Option<u32>);

impl clap::Args for Level {
    fn augment_args(command: Command) -> Command {
        command.args(DIGITS.map(|digit| {
            let flag = Arg::new(digit).short(digit.chars().next()).action(ArgAction::SetTrue);
            let flag = flag.overrides_with_all(DIGITS);
            match digit {
                "1" => flag.long("fast").help("The echo coder in 256 KiB"),
                "3" => flag.help("The echo coder, for files. The levels go from -1 to -9"),
                "9" => flag.long("best").help("The echo coder at its smallest"),
                _ => flag.hide(true),
            }
        }))
    }

    fn augment_args_for_update(command: Command) -> Command {
        Self::augment_args(command)
    }
}

impl clap::FromArgMatches for Level {
    fn from_arg_matches(matches: &ArgMatches) -> Result<Self, Error> {
        Ok(Self((1..).zip(DIGITS).find(|(_, digit)| matches.get_flag(digit)).map(|(at, _)| at)))
    }

    fn update_from_arg_matches(&mut self, matches: &ArgMatches) -> Result<(), Error> {
        Self::from_arg_matches(matches).map(|level| *self = level)
    }
}
