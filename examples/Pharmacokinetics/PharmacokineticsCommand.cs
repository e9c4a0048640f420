using System.CommandLine;

namespace Probabilistic.Examples;

internal static class PharmacokineticsCommand
{
    public static Command Create()
    {
        var report = CommonOptions.Report("pharmacokinetics", "the fit");
        var command = new Command("pharmacokinetics", "Fits an equation with random effects to several subjects.")
        {
            CommonOptions.Data,
            CommonOptions.Seed,
            report,
        };
        command.SetAction(arguments => CommonOptions.SaveReport(Run(arguments), arguments.GetRequiredValue(report)));
        return command;
    }

    private static Fit Run(ParseResult arguments)
    {
        var fit = CommonOptions.FindRecord(arguments, DoseRecord.FileName) is { } path
            ? DefaultFit.BesidePublished(
                DoseModel.Population(DoseRecord.Read(path)),
                arguments,
                ("nlme, by a cruder approximation", -177.02)
            )
            : DefaultFit.BesideTruth(DoseModel.Population(DoseRecord.Simulated()), arguments, DoseRecord.Truth);
        Console.WriteLine($"\n{fit.Effects}");
        return fit;
    }
}
