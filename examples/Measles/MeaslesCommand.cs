using System.CommandLine;

namespace Probabilistic.Examples;

internal static class MeaslesCommand
{
    public static Command Create()
    {
        var london = new Option<bool>("--london")
        {
            Description = "Fit fourteen years in London, which takes minutes, and not one outbreak in Consett.",
        };
        var report = CommonOptions.Report("measles", "the fit");
        var command = new Command("measles", "Fits a stochastic epidemic model to weekly reports of measles.")
        {
            CommonOptions.Data,
            CommonOptions.Seed,
            london,
            report,
        };
        command.SetAction(arguments =>
        {
            var fit = arguments.GetValue(london) ? FitLondon(arguments) : FitConsett(arguments);
            CommonOptions.SaveReport(fit, arguments.GetRequiredValue(report));
        });
        return command;
    }

    private static Fit FitConsett(ParseResult arguments)
    {
        if (CommonOptions.FindRecord(arguments, ConsettRecord.FileName) is not { } path)
            return DefaultFit.BesideTruth(ConsettModel.Sir(ConsettRecord.Simulated()), arguments, ConsettRecord.Truth);

        var model = ConsettModel.Sir(ConsettRecord.Read(path));
        return DefaultFit.BesidePublished(model, arguments, ("King and Ionides, by iterated filtering", -104.27));
    }

    private static Fit FitLondon(ParseResult arguments)
    {
        if (CommonOptions.FindRecord(arguments, LondonRecord.FileName) is not { } path)
            return DefaultFit.BesideTruth(LondonModel.Seir(LondonRecord.Simulated()), arguments, LondonRecord.Truth);

        var record = LondonRecord.Read(path, CommonOptions.FindRecord(arguments, LondonRecord.CensusFileName)!);
        return DefaultFit.BesidePublished(LondonModel.Seir(record), arguments, ("He, Ionides and King 2010", -3804.9));
    }
}
