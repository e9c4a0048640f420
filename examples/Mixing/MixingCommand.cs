using System.CommandLine;

namespace Probabilistic.Examples;

internal static class MixingCommand
{
    public static Command Create()
    {
        var iterations = CommonOptions.Count("--iterations", "The draws in each of four chains.", 10_000);
        var report = CommonOptions.Report("mixing", "the run with ancestor sampling");
        var command = new Command("mixing", "Compares particle Gibbs with and without ancestor sampling, on 150 steps.")
        {
            CommonOptions.Seed,
            iterations,
            report,
        };
        command.SetAction(arguments =>
        {
            var (seed, draws) = (arguments.GetValue(CommonOptions.Seed), arguments.GetValue(iterations));
            var sampler = new ParticleGibbs
            {
                Iterations = draws,
                WarmUp = draws / 10,
                PathMemory = 0,
                Seed = seed,
            };
            var model = MixingModel.Simulated(150, seed);
            Console.WriteLine(
                $"The process variance q, from four chains of {draws} draws.\nmethod  particles    mean     "
                    + "ESS   R-hat  autocorrelation at 50"
            );
            foreach (
                var (name, update, particles) in new[]
                {
                    ("PG", PathUpdate.Plain, 10),
                    ("PG", PathUpdate.Plain, 100),
                    ("PGAS", PathUpdate.AncestorSampling, 10),
                }
            )
            {
                var posterior = ProgressBar.Run(sampler with { PathUpdate = update, Particles = particles }, model);
                var q = posterior.Parameters["q"];
                Console.WriteLine(
                    $"{name, -6}{particles, 11}{q.Mean, 8:F3}{q.Ess, 8:F0}{q.RHat, 8:F3}{q.Autocorrelation(50)[^1], 23:F3}"
                );
                if (update == PathUpdate.AncestorSampling)
                    CommonOptions.SaveReport(posterior, arguments.GetRequiredValue(report));
            }
        });
        return command;
    }
}
