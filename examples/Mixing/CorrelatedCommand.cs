using System.CommandLine;

namespace Probabilistic.Examples;

internal static class CorrelatedCommand
{
    public static Command Create()
    {
        var iterations = CommonOptions.Count("--iterations", "The draws in each of two chains.", 2400);
        var report = CommonOptions.Report("correlated", "correlated PMMH's posterior");
        var command = new Command("correlated", "Compares correlated PMMH with plain PMMH, on 1,000 steps.")
        {
            CommonOptions.Seed,
            iterations,
            report,
        };
        command.SetAction(arguments =>
        {
            var (seed, draws) = (arguments.GetValue(CommonOptions.Seed), arguments.GetValue(iterations));
            var sampler = new Pmmh
            {
                Chains = 2,
                Iterations = draws,
                WarmUp = draws / 4,
                PathMemory = 0,
                Seed = seed,
            };
            var model = MixingModel.Simulated(1000, seed);
            Console.WriteLine(
                $"Two chains of {draws} draws. The ESS is the lesser of the two variances', and the "
                    + "time includes warm-up."
            );
            Console.WriteLine($"{"method", -24}{"ESS", 6}{"CPU seconds", 13}{"ESS a second", 14}");
            foreach (var particles in new int?[] { 1024, 1536, 2304, null })
            {
                var began = Environment.CpuUsage.TotalTime;
                var posterior = ProgressBar.Run(
                    sampler with
                    {
                        Particles = particles,
                        Correlated = particles is null,
                    },
                    model
                );
                var (seconds, ess) = (
                    (Environment.CpuUsage.TotalTime - began).TotalSeconds,
                    posterior.Parameters.Values.Min(marginal => marginal.Ess)
                );
                Console.WriteLine($"{posterior.Method, -24}{ess, 6:F0}{seconds, 13:F1}{ess / seconds, 14:F1}");
                if (particles is not null)
                    continue;
                Console.WriteLine($"\n{posterior}");
                CommonOptions.SaveReport(posterior, arguments.GetRequiredValue(report));
            }
        });
        return command;
    }
}
