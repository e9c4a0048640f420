using System.CommandLine;

namespace Probabilistic.Examples;

internal static class SmcSquaredCommand
{
    public static Command Create()
    {
        var size = CommonOptions.Count("--size", "The parameter particles in each of four populations.", 500);
        var command = new Command(
            "smc2",
            "Samples the Nile's posterior by a sampler that is written from public parts."
        )
        {
            CommonOptions.Seed,
            size,
        };
        command.SetAction(arguments =>
        {
            var model = NileModel.River(NileModel.Flow());
            Console.WriteLine(
                SmcSquared.Sample(model, arguments.GetValue(size), arguments.GetValue(CommonOptions.Seed))
            );
        });
        return command;
    }
}
