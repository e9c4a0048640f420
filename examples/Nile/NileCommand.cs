using System.CommandLine;

namespace Probabilistic.Examples;

internal static class NileCommand
{
    public static RootCommand Create()
    {
        var command = new RootCommand("With no command, identifies the Nile record.") { CommonOptions.Seed };
        command.SetAction(arguments =>
        {
            var model = NileModel.River(NileModel.Flow());
            Console.WriteLine(new Psaem { Particles = 20, Iterations = 2000, Seed = arguments.GetValue(CommonOptions.Seed) }.Run(model));
        });
        return command;
    }
}
