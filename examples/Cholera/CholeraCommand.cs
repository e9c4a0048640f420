using System.CommandLine;

namespace Probabilistic.Examples;

internal static class CholeraCommand
{
    public static Command Create()
    {
        var report = CommonOptions.Report("cholera", "the fit");
        var command = new Command("cholera", "Fits 23 parameters to fifty years of cholera in Dhaka. It takes minutes.")
        {
            CommonOptions.Data,
            CommonOptions.Seed,
            report,
        };
        command.SetAction(arguments =>
            CommonOptions.SaveReport(FitDhaka(arguments), arguments.GetRequiredValue(report))
        );
        return command;
    }

    private static Fit FitDhaka(ParseResult arguments)
    {
        if (CommonOptions.FindRecord(arguments, CholeraRecord.FileName) is not { } path)
        {
            var simulated = CholeraModel.Sirs(CholeraRecord.Simulated());
            return DefaultFit.BesideTruth(simulated, arguments, CholeraRecord.Published);
        }

        var record = CholeraRecord.Read(path, CommonOptions.FindRecord(arguments, CholeraRecord.CensusFileName)!);
        return DefaultFit.BesidePublished(
            CholeraModel.Sirs(record),
            arguments,
            ("King et al. 2008", -3748.6),
            ("the best of 100 searches by pypomp", -3744.17)
        );
    }
}
