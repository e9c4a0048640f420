using System.CommandLine;

namespace Probabilistic.Examples;

internal static class DengueCommand
{
    public static Command Create()
    {
        var method = new Option<string>("--method") { Description = "The sampler.", DefaultValueFactory = _ => "pmmh" }.AcceptOnlyFromAmong("pmmh", "pg");
        var published = new Option<bool>("--published") { Description = "The published size: for particle Gibbs, four chains of 10,000 iterations with 1,024 particles." };
        var marginal = new Option<bool>("--marginal") { Description = "In particle Gibbs, move u and immune by PMMH steps." };
        var iterations = new Option<int?>("--iterations") { Description = "The draws that each chain keeps." };
        var warmUp = new Option<int?>("--warm-up") { Description = "The iterations before those." };
        var particles = new Option<int?>("--particles") { Description = "The number of particles." };
        var state = new Option<string?>("--state") { Description = "A file to save the run in, and to resume it from." };
        var command = new Command("dengue", "Draws from the posterior of the dengue outbreak on Yap.")
            { CommonOptions.Data, CommonOptions.Seed, method, published, marginal, iterations, warmUp, particles, state };
        command.SetAction(arguments =>
        {
            var cases = CommonOptions.FindRecord(arguments, DengueRecord.FileName) is { } path ? DengueRecord.Read(path) : DengueRecord.Simulated();
            var large = arguments.GetValue(published);
            SamplingAlgorithm sampler = arguments.GetValue(method) == "pg"
                ? new ParticleGibbs { Particles = arguments.GetValue(particles) ?? (large ? 1024 : 256), MarginalParameters = arguments.GetValue(marginal) ? ["u", "immune"] : [] }
                : new Pmmh { Particles = arguments.GetValue(particles) ?? 600 };
            sampler = sampler with
            {
                Iterations = arguments.GetValue(iterations) ?? (large ? 9000 : 2000),
                WarmUp = arguments.GetValue(warmUp) ?? (sampler is Pmmh ? 3000 : 1000),
                Seed = arguments.GetValue(CommonOptions.Seed),
                StateFile = arguments.GetValue(state),
            };
            Console.WriteLine(sampler.Run(DengueModel.Outbreak(cases)));
        });
        return command;
    }
}
