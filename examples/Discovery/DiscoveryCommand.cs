using System.CommandLine;

namespace Probabilistic.Examples;

internal static class DiscoveryCommand
{
    public static Command Create()
    {
        var report = CommonOptions.Report("discovery", "Lorenz's terms");
        var command = new Command(
            "discovery",
            "Finds the terms of Lorenz's equations, and of the cycle of lynx and hare."
        )
        {
            CommonOptions.Data,
            CommonOptions.Seed,
            report,
        };
        command.SetAction(arguments =>
            Run(arguments, arguments.GetValue(CommonOptions.Seed), arguments.GetRequiredValue(report))
        );
        return command;
    }

    private static void Run(ParseResult arguments, long seed, string report)
    {
        var table = CommonOptions.FindRecord(arguments, PeltModel.FileName) is { } path ? Dataset.Read(path) : null;
        var (hares, lynxes) = table is null ? PeltModel.Simulated(seed) : (table["hare"], table["lynx"]);
        Console.WriteLine(PeltModel.Candidates(hares, lynxes).SelectTerms(["dhare/dt", "dlynx/dt"], seed));

        Console.WriteLine("\nLorenz's system, from 500 readings of each state with 10% noise:");
        var lorenz = LorenzModel
            .Candidates(LorenzModel.Record(500, share: 0.1, seed))
            .SelectTerms(["dx/dt", "dy/dt", "dz/dt"], seed);
        Console.WriteLine(
            $"{lorenz}\nAs C#: [{string.Join(", ", lorenz.Equations.Select(equation => equation.Code))}]"
        );
        CommonOptions.SaveReport(lorenz, report);
    }
}
