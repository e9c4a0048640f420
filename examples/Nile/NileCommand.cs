using System.CommandLine;

namespace Probabilistic.Examples;

internal static class NileCommand
{
    public static RootCommand Create()
    {
        var report = CommonOptions.Report("nile", "PMMH's posterior");
        var figure = CommonOptions.Ending(
            new Option<string>("--figure") { Description = "An SVG file for the smoothed level over the record." },
            ".svg"
        );
        var command = new RootCommand("With no command, runs PSAEM, PMMH and particle Gibbs on the Nile record.")
        {
            CommonOptions.Seed,
            report,
            figure,
        };
        command.SetAction(arguments =>
        {
            var (model, seed) = (NileModel.River(NileModel.Flow()), arguments.GetValue(CommonOptions.Seed));
            Console.WriteLine(
                $"{ProgressBar.Run(new Psaem { Particles = 20, Iterations = 2000, Seed = seed }, model)}\n"
            );
            var posterior = ProgressBar.Run(new Pmmh { Iterations = 3000, Seed = seed }, model);
            Console.WriteLine($"{posterior}\n");

            // The path says much about q, so given the path q moves in small steps, and the chains must be longer.
            Console.WriteLine(
                ProgressBar.Run(
                    new ParticleGibbs
                    {
                        Particles = 16,
                        Thin = 5,
                        WarmUp = 500,
                        Seed = seed,
                    },
                    model
                )
            );
            CommonOptions.SaveReport(posterior, arguments.GetRequiredValue(report));
            if (arguments.GetValue(figure) is { } path)
                posterior.PlotStates().WithTimes(NileModel.Years(), "year").Save(path);
        });
        return command;
    }
}
