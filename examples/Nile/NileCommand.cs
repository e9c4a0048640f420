using System.CommandLine;

namespace Probabilistic.Examples;

internal static class NileCommand
{
    public static RootCommand Create()
    {
        var command = new RootCommand("With no command, runs PSAEM, PMMH and particle Gibbs on the Nile record.") { CommonOptions.Seed };
        command.SetAction(arguments =>
        {
            var (model, seed) = (NileModel.River(NileModel.Flow()), arguments.GetValue(CommonOptions.Seed));
            Console.WriteLine($"{new Psaem { Particles = 20, Iterations = 2000, Seed = seed }.Run(model)}\n");
            Console.WriteLine($"{new Pmmh { Iterations = 3000, Seed = seed }.Run(model)}\n");

            // The path says much about q, so given the path q moves in small steps, and the chains must be longer.
            Console.WriteLine(new ParticleGibbs { Particles = 16, Thin = 5, WarmUp = 500, Seed = seed }.Run(model));
        });
        return command;
    }
}
