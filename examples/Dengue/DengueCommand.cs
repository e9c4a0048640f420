using System.CommandLine;
using System.Runtime.InteropServices;

namespace Probabilistic.Examples;

internal static class DengueCommand
{
    // By the convention of sysexits.h: the job is not done, and should be run again.
    private const int TryAgain = 75;

    private static readonly Option<string?> Save = new("--save")
    {
        Description = "A file to save the finished posterior in.",
    };
    private static readonly Option<string?> Draws = new("--csv")
    {
        Description = "A file to write its draws to, as CSV.",
    };
    private static readonly Option<string> Report = CommonOptions.Report(
        "dengue",
        "the posterior, unless --chain is given"
    );

    public static Command Create()
    {
        var method = new Option<string?>("--method")
        {
            Description =
                "The sampler. By default, that of model.Posterior(); or pmmh, if any option of a sampler is given.",
        }.AcceptOnlyFromAmong("tempered", "pmmh", "pg");
        var published = new Option<bool>("--published")
        {
            Description =
                "The published size: for particle Gibbs, four chains of 10,000 iterations with 1,024 particles.",
        };
        var marginal = new Option<bool>("--marginal")
        {
            Description = "In particle Gibbs, move u and immune by PMMH steps.",
        };
        var iterations = new Option<int?>("--iterations") { Description = "The draws that each chain keeps." };
        var warmUp = new Option<int?>("--warm-up") { Description = "The iterations before those." };
        var thin = CommonOptions.Count("--thin", "Keep one draw in this many.", 1);
        var particles = new Option<int?>("--particles") { Description = "The number of particles." };
        var state = new Option<string?>("--state")
        {
            Description = "A file to save the run in, and to resume it from.",
        };
        var chains = CommonOptions.Count("--chains", "The number of chains in the whole run.", 4);
        var chain = new Option<int?>("--chain") { Description = "Run only the chain with this index, from 0." };
        var command = new Command("dengue", "Draws from the posterior of the dengue outbreak on Yap.")
        {
            CommonOptions.Data,
            CommonOptions.Seed,
            method,
            published,
            marginal,
            iterations,
            warmUp,
            thin,
            particles,
            state,
            chains,
            chain,
            Save,
            Draws,
            Report,
            Merge(),
        };
        command.SetAction(arguments =>
        {
            var cases = CommonOptions.FindRecord(arguments, DengueRecord.FileName) is { } path
                ? DengueRecord.Read(path)
                : DengueRecord.Simulated();
            var large = arguments.GetValue(published);
            Option[] ofSampler = [published, marginal, iterations, warmUp, thin, particles, state, chains, chain];
            var isSetByHand = ofSampler.Any(option => arguments.GetResult(option) is { Implicit: false });
            SamplingAlgorithm sampler = (arguments.GetValue(method) ?? (isSetByHand ? "pmmh" : "tempered")) switch
            {
                "pg" => new ParticleGibbs
                {
                    Particles = arguments.GetValue(particles) ?? (large ? 1024 : 256),
                    MarginalParameters = arguments.GetValue(marginal) ? ["u", "immune"] : [],
                    WarmUp = 1000,
                },
                "pmmh" => new Pmmh { Particles = arguments.GetValue(particles) ?? 600, WarmUp = 3000 },
                _ => new TemperedSmc
                {
                    Particles = arguments.GetValue(particles),
                    RunUntilMixed = arguments.GetValue(chain) is null,
                },
            };
            sampler = sampler with
            {
                Iterations = arguments.GetValue(iterations) ?? (large ? 9000 : 2000),
                WarmUp = arguments.GetValue(warmUp) ?? sampler.WarmUp,
                Thin = arguments.GetValue(thin),
                Chains = arguments.GetValue(chains),
                OnlyChain = arguments.GetValue(chain),
                Seed = arguments.GetValue(CommonOptions.Seed),
                StateFile = arguments.GetValue(state),
            };
            if (RunUntilSignalled(sampler, DengueModel.Outbreak(cases)) is not { IsComplete: true } posterior)
            {
                Console.Error.WriteLine(
                    sampler.StateFile is null
                        ? "Stopped. With --state, a run can be resumed."
                        : $"Stopped. The same command resumes from {sampler.StateFile}."
                );
                return TryAgain;
            }

            Keep(posterior, arguments);
            if (sampler.OnlyChain is null)
                CommonOptions.SaveReport(posterior, arguments.GetRequiredValue(Report));
            return 0;
        });
        return command;
    }

    private static Command Merge()
    {
        var parts = new Argument<string[]>("parts")
        {
            Description = "The files that --save wrote.",
            Arity = ArgumentArity.OneOrMore,
        };
        var partial = new Option<bool>("--partial")
        {
            Description = "Merge even if some chains of the run are missing.",
        };
        var command = new Command("merge", "Joins chains that were run with --chain.")
        {
            parts,
            partial,
            Save,
            Draws,
            Report,
        };
        command.SetAction(arguments =>
        {
            var posterior = Posterior.Merge(arguments.GetRequiredValue(parts).Select(Posterior.Load));
            if (posterior.MissingChains is { Count: > 0 } missing && !arguments.GetValue(partial))
            {
                var total = missing.Count + posterior.AcceptanceRates.Count;
                Console.Error.WriteLine(
                    $"{missing.Count} of {total} chains {(missing.Count == 1 ? "is" : "are")} missing: {string.Join(", ", missing)}. "
                        + "Run each with --chain, or merge the others with --partial."
                );
                return 1;
            }

            Console.WriteLine(posterior);
            Keep(posterior, arguments);
            CommonOptions.SaveReport(posterior, arguments.GetRequiredValue(Report));
            return 0;
        });
        return command;
    }

    /// <summary>
    /// A scheduler's SIGTERM, or Ctrl+C, cancels the run, which saves its state. Null if no draw had been kept.
    /// </summary>
    private static Posterior? RunUntilSignalled(SamplingAlgorithm sampler, IEnumerable<Checkpoint> model)
    {
        using var stop = new CancellationTokenSource();
        void Stop(PosixSignalContext signal)
        {
            signal.Cancel = true;
            stop.Cancel();
        }

        using PosixSignalRegistration terminate = PosixSignalRegistration.Create(PosixSignal.SIGTERM, Stop),
            interrupt = PosixSignalRegistration.Create(PosixSignal.SIGINT, Stop);
        try
        {
            var posterior = ProgressBar.Run(sampler, model, stop.Token);
            Console.WriteLine(posterior);
            return posterior;
        }
        catch (OperationCanceledException)
        {
            return null;
        }
    }

    private static void Keep(Posterior posterior, ParseResult arguments)
    {
        if (arguments.GetValue(Save) is { } file)
            posterior.Save(file);
        if (arguments.GetValue(Draws) is { } table)
            posterior.SaveCsv(table);
    }
}
