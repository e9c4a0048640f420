using System.CommandLine;

namespace Probabilistic.Examples;

internal static class FisheryCommand
{
    public static Command Create()
    {
        var report = CommonOptions.Report("fishery", "the fit");
        var command = new Command("fishery", "Assesses a fish stock that has 13 hidden states a year.")
        {
            CommonOptions.Data,
            CommonOptions.Seed,
            report,
        };
        command.SetAction(arguments => Run(arguments, arguments.GetRequiredValue(report)));
        return command;
    }

    private static void Run(ParseResult arguments, string report)
    {
        var fit = CommonOptions.FindRecord(arguments, StockRecord.FileName) is { } path
            ? DefaultFit.BesidePublished(
                StockModel.Assessment(StockRecord.Read(path)),
                arguments,
                ("TMB, by Laplace's approximation", -152.41)
            )
            : DefaultFit.BesideTruth(StockModel.Assessment(StockRecord.Simulated()), arguments, StockRecord.Truth);
        Console.WriteLine($"\nSpawning stock in the last year: {fit.Derived["spawners"][^1]} tonnes");
        CommonOptions.SaveReport(fit, report);

        var picture = Path.ChangeExtension(report, ".svg");
        fit.Derived.Plot("spawners").Save(picture);
        Console.WriteLine($"The stock's history is in {Path.GetFullPath(picture)}");
    }
}
