using System.CommandLine;

namespace Probabilistic.Examples;

internal static class SignallingCommand
{
    public static Command Create()
    {
        var report = CommonOptions.Report("signalling", "the fit");
        var command = new Command("signalling", "Fits a stiff reaction network, with no start and no step.")
        {
            CommonOptions.Data,
            CommonOptions.Seed,
            report,
        };
        command.SetAction(arguments => CommonOptions.SaveReport(Run(arguments), arguments.GetRequiredValue(report)));
        return command;
    }

    private static Fit Run(ParseResult arguments) =>
        CommonOptions.FindRecord(arguments, SignallingRecord.FileName) is { } path
            ? DefaultFit.BesidePublished(
                SignallingModel.Pathway(SignallingRecord.Read(path)),
                arguments,
                ("the PEtab collection's best", -138.222)
            )
            : DefaultFit.BesideTruth(
                SignallingModel.Pathway(SignallingRecord.Simulated()),
                arguments,
                SignallingRecord.Truth
            );
}
